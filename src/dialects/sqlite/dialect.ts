import type { ColumnType, Table } from '../../rows/schema/model.js'
import type { Dialect } from '../dialect.js'
import { readCatalog } from './catalog.js'
import { sequenceNameOf, type SqliteTable } from './catalog-table.js'
import type { SqliteConnection } from './connection.js'
import { rowidCounters } from './counters.js'
import { takeRunLock } from './file-lock.js'
import { readFingerprints } from './fingerprint.js'
import type { SqliteLibrary } from './libraries.js'
import { identifier } from './quote.js'
import { schemaVersion } from './schema-version.js'
import { sessions } from './sessions.js'
import { sqliteSyntax } from './syntax.js'
import { triggerSwitch } from './triggers.js'
import type { TimeFormOf } from './types.js'
import { indexCleaning } from './virtual-tables.js'

/** What a JavaScript string can hold. SQLite itself takes twice as much. */
const LONGEST_STATEMENT = 500_000_000

function hasJsonb({ open }: SqliteLibrary): boolean {
  const trial = open(':memory:')
  const functions = trial.prepare("SELECT 1 FROM pragma_function_list WHERE name = 'jsonb'", 'exact').all([])
  trial.close()
  return functions.length > 0
}

export function sqliteDialect(library: SqliteLibrary, database: string, timeFormOf: TimeFormOf): Dialect {
  const known = new Map<string, SqliteTable>()
  const storesInKeyOrder = ({ id }: Table): boolean => known.get(id)!.storesInKeyOrder
  return {
    ...sqliteSyntax((id) => known.get(id)?.definition?.resolvesConflicts ?? false, hasJsonb(library)),
    name: 'sqlite',
    sessions,
    cleaning: indexCleaning(({ id }) => known.get(id)!),
    allowStoredValues: (runner) =>
      runner
        .query('PRAGMA ignore_check_constraints = ON')
        .then(() => 'PRAGMA ignore_check_constraints = OFF'),
    counters: rowidCounters((id) => {
      const described = known.get(id)!
      return { column: identifier(described.table.key[0]!), storedAs: sequenceNameOf(described) }
    }),
    longestStatement: LONGEST_STATEMENT,
    deferringSkipsChecks: false,
    limitsCascades: true,
    // Only the write lock makes a reset wait for a transaction that the application has left open.
    readsTakeLocks: true,
    fingerprintSeesEveryWrite: false,
    storesInKeyOrder,
    triggers: triggerSwitch(({ id }) => known.get(id)!.indexTriggers ?? []),
    commitCount: async (runner) => (await runner.queryRepeated('PRAGMA data_version')).rows[0]![0]!,
    schemaVersion,
    async readCatalog(runner) {
      const { catalog, all } = await readCatalog(runner, database, timeFormOf)
      for (const each of all) known.set(each.table.id, each)
      return catalog
    },
    typesOf: (_, fields) => Promise.resolve(fields.map(({ type }) => type as ColumnType)),
    fingerprints: (runner, queries) => readFingerprints(runner, queries, storesInKeyOrder),
    // Beginning the transaction has waited.
    awaitWriters: () => Promise.resolve(),
    takeRunLock: (connection, waitMs) => takeRunLock(library, connection as SqliteConnection, waitMs),
    rightsNeeded: 'This process has to be able to write the file and its folder',
  }
}
