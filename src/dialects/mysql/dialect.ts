import type { ColumnType } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import type { Dialect } from '../dialect.js'
import { readCatalog, type ServerFacts } from './catalog.js'
import { cleaning } from './cleaning.js'
import { autoIncrementCounters } from './counters.js'
import { allowingEnumErrors } from './enum-error.js'
import { allowStoredValues } from './exact.js'
import { lockForReading, readFingerprints } from './fingerprint.js'
import { blockers, lockOutWriters } from './locks.js'
import { takeRunLock } from './run-lock.js'
import { SchemaVersion } from './schema-version.js'
import { sessions } from './sessions.js'
import { syntax } from './syntax.js'

/** Room for what surrounds a statement in its packet. */
const PACKET_OVERHEAD = 1024

export function mysqlDialect(): Dialect {
  const version = new SchemaVersion()
  const altered = new Set<string>()
  let facts: ServerFacts = { packetBytes: 2 ** 20, isMariaDb: false, isReadOnly: false, indexes: new Map() }
  const mustNotWait = (runner: Runner): boolean => !!runner.giveWayAfterMs && !facts.isMariaDb
  return {
    ...syntax,
    name: 'mysql',
    storing: (statement) => (facts.isMariaDb ? allowingEnumErrors(statement) : statement),
    sessions,
    cleaning,
    allowStoredValues,
    counters: autoIncrementCounters(altered),
    get longestStatement() {
      return facts.packetBytes - PACKET_OVERHEAD
    },
    deferringSkipsChecks: true,
    readsTakeLocks: true,
    fingerprintSeesEveryWrite: false,
    async commitCount(runner) {
      const count = await version.commitCount(runner)
      return facts.isReadOnly ? undefined : count
    },
    schemaVersion: (runner) => version.read(runner),
    async readCatalog(runner) {
      const read = await readCatalog(runner)
      facts = read.facts
      return read.catalog
    },
    typesOf: (_, fields) => Promise.resolve(fields.map(({ type }) => type as ColumnType)),
    fingerprints: (runner, queries, use) =>
      readFingerprints(runner, queries, altered, use === 'once', mustNotWait(runner)),
    awaitWriters: (runner, tables) => lockForReading(runner, tables, altered, mustNotWait(runner)),
    lockOutWriters: (tables, purpose) =>
      purpose === 'write' && facts.isMariaDb ? undefined : lockOutWriters(tables, facts.indexes),
    blockers,
    takeRunLock,
    rightsNeeded: 'The user needs SELECT, INSERT, UPDATE, DELETE, ALTER and TRIGGER on the database',
  }
}
