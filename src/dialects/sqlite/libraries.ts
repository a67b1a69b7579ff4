import { createRequire } from 'node:module'
import { dirname, join, sep } from 'node:path'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { Warn } from '../../warnings.js'
import { type BetterDatabase, betterOpener, type NodeDatabase, nodeOpener, type OpenFile } from './handle.js'

export interface SqliteLibrary {
  name: string
  open: OpenFile
}

const BUILT_IN = 'node:sqlite'
const USABLE = ['better-sqlite3', 'libsql']
/** The file that is loaded with each package that brings a copy of SQLite. */
const ENTRY_FILE =
  /node_modules\/(?:(better-sqlite3(?:-multiple-ciphers)?)\/lib\/index|(libsql)\/(?:index|promise)|(sqlite3)\/lib\/sqlite3|(node-sqlite3-wasm)\/dist\/[\w-]+|(@prisma\/client)\/runtime\/library)\.m?js$/
/** Jest keeps a test's modules in its sandbox, but has Node load their native parts. */
const NATIVE_FILE = /node_modules\/(?:(better-sqlite3(?:-multiple-ciphers)?|sqlite3)|@(libsql))\/.*\.node$/

const require = createRequire(import.meta.url)

function loadedFiles(pattern: RegExp): [name: string, file: string][] {
  return Object.keys(require.cache).flatMap((file): [string, string][] => {
    const name = pattern.exec(file.replaceAll(sep, '/'))?.slice(1).find(Boolean)
    return name ? [[name, file]] : []
  })
}

/** The SQLite libraries that this process has loaded, each with what `require` takes to get it. */
function loadedLibraries(): [name: string, id: string][] {
  const byId = new Map<string, string>()
  for (const [name, file] of loadedFiles(ENTRY_FILE))
    byId.set(name === 'libsql' ? join(dirname(file), 'index.js') : file, name)
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] }
  if (moduleLoadList.includes('NativeModule sqlite')) byId.set(BUILT_IN, BUILT_IN)
  return [...byId].map(([id, name]) => [name, id])
}

function resolved(name: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(name)
  } catch {
    return undefined
  }
}

/** A strict package manager shows libsql only to the package that depends on it. */
function installedLibraries(): [name: string, id: string][] {
  const project = join(process.cwd(), 'package.json')
  const clients = ['@libsql/client', '@prisma/adapter-libsql', '@prisma/adapter-better-sqlite3']
  const places = [project, ...clients.flatMap((name) => resolved(name, project) ?? []), import.meta.url]
  return places.flatMap((place) =>
    USABLE.flatMap((name): [string, string][] => {
      const id = resolved(name, place)
      return id ? [[name, id]] : []
    }),
  )
}

function load(name: string, id: string): OpenFile {
  if (name !== BUILT_IN) return betterOpener(require(id) as BetterDatabase, name === 'better-sqlite3')
  const { DatabaseSync } = require(id) as { DatabaseSync: NodeDatabase }
  return nodeOpener(DatabaseSync)
}

/** The library that the application has loaded, else one that its project has, else Node's own. */
export function findLibrary(): SqliteLibrary {
  const problems = new Set<string>()
  const shared = loadedLibraries().filter(([name]) => name === BUILT_IN || USABLE.includes(name))
  for (const [name, id] of [...shared, ...installedLibraries(), [BUILT_IN, BUILT_IN] as const]) {
    try {
      const open = load(name, id)
      // This fails for a binary that was not built, and for a version that lacks what we use.
      const trial = open(':memory:')
      trial.prepare('SELECT type FROM pragma_table_list', 'exact').all([])
      trial.close()
      return { name, open }
    } catch (error) {
      if (name !== BUILT_IN)
        problems.add(` ${name} is installed, but failed: ${messageOf(error).split('\n')[0]}`)
    }
  }
  throw new CucumberDbError(
    'CONNECTION_FAILED',
    'There is no driver for SQLite. Install the one that your application uses, with "npm install --save-dev ' +
      `better-sqlite3" or "npm install --save-dev libsql", or run Node 22.16 or later.${[...problems].join('')}`,
  )
}

/** File locks belong to a process, so two copies of SQLite in one process do not see each other's. */
export function warnOfOtherLibraries({ name }: SqliteLibrary, warn: Warn): void {
  const others = [loadedLibraries(), loadedFiles(NATIVE_FILE)].flatMap((loaded) => {
    const names = loaded.map(([other]) => other)
    return names.filter((_, at) => at !== names.indexOf(name))
  })
  if (!others.length) return
  warn(
    'SQLITE_LIBRARIES_DIFFER',
    `cucumber-db opens the SQLite file with ${name}, and this process has also loaded ${[...new Set(others)].join(' and ')}. ` +
      "Two libraries in one process ignore each other's locks, and can lose writes. Run the application in a " +
      'process of its own, or import its better-sqlite3, libsql or node:sqlite in the config file of cucumber-db.',
  )
}
