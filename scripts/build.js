// Writes the JavaScript in dist. Node loads hundreds of small files slowly, so those of src are bundled.
import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
import { build } from 'rolldown'

/** Editors search this folder for the steps' patterns. */
const STEPS = /step-definitions[\\/](given|then|vocabulary|all)\.ts$/

/** Each chunk holds the files of src that these load at once, less those of the chunks above it. */
const CHUNKS = {
  steps: ['step-definitions/index.ts'],
  engine: ['src/scenario/run.ts', 'src/entry/connect.ts', 'src/store/open/server.ts'],
}

const { exports, bin } = JSON.parse(readFileSync('package.json', 'utf8'))
const entries = [...Object.values(exports), ...Object.values(bin)].flatMap(
  (path) => /dist\/(.+)\.js$/.exec(path)?.[1].concat('.ts') ?? [],
)

let chunkOf
function chunkName(id, modules) {
  if (!chunkOf) {
    chunkOf = new Map()
    for (const [name, roots] of Object.entries(CHUNKS)) {
      const loaded = new Set(roots.map((root) => resolve(root)))
      for (const file of loaded) {
        for (const other of modules.getModuleInfo(file)?.importedIds ?? []) loaded.add(other)
        if (file.startsWith(resolve('src')) && !chunkOf.has(file)) chunkOf.set(file, name)
      }
    }
  }
  return STEPS.exec(id)?.[1].replace(/^/, 'step-definitions/') ?? chunkOf.get(id)
}

const { output } = await build({
  input: Object.fromEntries(entries.map((path) => [path.replace(/\.ts$/, ''), path])),
  platform: 'node',
  external: (name) => !name.startsWith('.') && !isAbsolute(name) && !entries.includes(name),
  output: {
    dir: 'dist',
    chunkFileNames: ({ name }) => (name.startsWith('step-definitions/') ? '[name].js' : 'chunks/[name].js'),
    minifyInternalExports: false,
    comments: false,
    codeSplitting: {
      groups: [{ name: chunkName, debugName: 'chunks' }],
      includeDependenciesRecursively: false,
    },
  },
  preserveEntrySignatures: 'allow-extension',
})

const written = new Set(output.map(({ fileName }) => resolve('dist', fileName)))
for (const path of readdirSync('dist', { recursive: true }).map((name) => resolve('dist', name)))
  if (/\.c?js$/.test(path) && !written.has(path)) rmSync(path)
