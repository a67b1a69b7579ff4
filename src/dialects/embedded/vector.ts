import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { Extensions } from '@electric-sql/pglite'

const PACKAGE = '@electric-sql/pglite-pgvector'

/** The file of the optional pgvector package: the project's own, or one beside cucumber-db. */
export function vectorEntry(): string | undefined {
  for (const from of [join(process.cwd(), 'package.json'), import.meta.url]) {
    try {
      return createRequire(from).resolve(PACKAGE)
    } catch {
      continue
    }
  }
  return undefined
}

export function loadVector(): Extensions {
  const entry = vectorEntry()
  return entry ? { vector: (createRequire(import.meta.url)(entry) as Extensions).vector! } : {}
}

/** What to do about an extension that the embedded database lacks, if this message is about one. */
export function extensionAdvice(message: string): string | undefined {
  const name = /extension "([^"]+)" is not available/.exec(message)?.[1]
  if (name === undefined) return undefined
  return name === 'vector'
    ? `The embedded database has it once you run: npm install --save-dev ${PACKAGE}`
    : 'The embedded database lacks this extension. Set "url" to a server that has it.'
}
