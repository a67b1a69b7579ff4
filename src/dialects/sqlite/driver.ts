import { existsSync } from 'node:fs'
import { CucumberDbError, messageOf } from '../../errors.js'
import { quote } from '../../words.js'
import type { Driver } from '../connection.js'
import { SqliteConnection } from './connection.js'
import { isBusy, serverError } from './errors.js'
import { SqliteFile } from './file.js'
import type { SqliteLibrary } from './libraries.js'
import type { TimeFormOf } from './types.js'

function cannotOpen(path: string, reason: string): CucumberDbError {
  return new CucumberDbError(
    'CONNECTION_FAILED',
    `Cannot open the SQLite file ${JSON.stringify(path)}: ${reason}`,
  )
}

/** The libraries would create a file that is missing, and a mistyped path would look like an empty database. */
export function refuseMissing(path: string): void {
  if (!existsSync(path))
    throw cannotOpen(
      path,
      `it does not exist. Correct the option "url", or set ${quote('migrate')} to have it created.`,
    )
}

/** Creates the file if it is missing. */
export function openFile(library: SqliteLibrary, path: string): SqliteFile {
  let file: SqliteFile | undefined
  try {
    file = new SqliteFile(library.open(path))
    // Waiting for the disk would cost more than a reset does. It matters only if the machine loses power.
    file.handle.exec('PRAGMA foreign_keys = ON; PRAGMA synchronous = OFF; PRAGMA schema_version')
  } catch (error) {
    if (file && isBusy(error)) return file
    file?.close()
    throw cannotOpen(path, `${messageOf(error).replace(/\.$/, '')}. Check the option "url".`)
  }
  return file
}

export function sqliteDriver(library: SqliteLibrary, path: string, timeFormOf: TimeFormOf): Driver {
  return {
    async connect() {
      refuseMissing(path)
      return new SqliteConnection(openFile(library, path), path, timeFormOf)
    },
    classify: serverError,
    kysely: ({ SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler }) => ({
      createAdapter: () => new SqliteAdapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (kysely) => new SqliteIntrospector(kysely),
    }),
  }
}
