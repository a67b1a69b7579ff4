import type { ColumnType } from '../../rows/schema/model.js'
import type { Dialect } from '../dialect.js'
import { readCatalog } from './catalog.js'
import { cleaning } from './cleaning.js'
import { autoIncrementCounters } from './counters.js'
import { blockers } from './locks.js'
import { takeRunLock } from './run-lock.js'
import { SchemaVersion } from './schema-version.js'
import { sessions } from './sessions.js'
import { readFingerprints } from './fingerprint.js'
import { syntax } from './syntax.js'

/** Room for what surrounds a statement in its packet. */
const PACKET_OVERHEAD = 1024

export function mysqlDialect(): Dialect {
  const version = new SchemaVersion()
  let longestStatement = 2 ** 20
  return {
    ...syntax,
    name: 'mysql',
    sessions,
    cleaning,
    counters: autoIncrementCounters(version),
    get longestStatement() {
      return longestStatement
    },
    deferringSkipsChecks: true,
    readsTakeLocks: true,
    fingerprintSeesEveryWrite: false,
    schemaVersion: (runner) => version.read(runner),
    async readCatalog(runner) {
      const { catalog, packetBytes } = await readCatalog(runner)
      longestStatement = packetBytes - PACKET_OVERHEAD
      return catalog
    },
    typesOf: (_, fields) => Promise.resolve(fields.map(({ type }) => type as ColumnType)),
    fingerprints: (runner, queries, isOneOff) => readFingerprints(runner, queries, version.altered, isOneOff),
    blockers,
    takeRunLock,
    rightsNeeded: 'The user needs SELECT, INSERT, UPDATE, DELETE, ALTER and TRIGGER on the database',
  }
}
