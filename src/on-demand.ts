import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'

// These take longer to load than a scenario takes to run. Many runs need neither, and those that do cannot wait.
const IMPORTS = { kysely: () => import('kysely'), 'string-width': () => import('string-width') }

type Name = keyof typeof IMPORTS
type Packages = { [Each in Name]: Awaited<ReturnType<(typeof IMPORTS)[Each]>> }

const loaded: Partial<Record<Name, unknown>> = {}

/** Whether `require` gives the same module as the user's `import`. Under a tool that compiles on `require`, it may not. */
function canRequire(): boolean {
  return (
    process.features.require_module === true &&
    typeof import.meta.resolve === 'function' &&
    Object.keys(createRequire(import.meta.url).extensions).join() === '.js,.json,.node'
  )
}

/** Call it before `onDemand`. It loads the packages now, where they could not be loaded later. */
export async function prepareOnDemand(): Promise<void> {
  if (canRequire()) return
  for (const name of Object.keys(IMPORTS) as Name[]) loaded[name] ??= await IMPORTS[name]()
}

function load(name: Name): unknown {
  const require = createRequire(import.meta.url)
  try {
    return require(fileURLToPath(import.meta.resolve(name)))
  } catch {
    // Node refuses a module that an `import` is still loading.
    return require(name)
  }
}

export function onDemand<Each extends Name>(name: Each): Packages[Each] {
  return (loaded[name] ??= load(name)) as Packages[Each]
}
