import type { Counter } from '../../rows/schema/model.js'
import type { PolicyBypass } from '../cleaning.js'
import type { Dialect } from '../dialect.js'
import { bulk } from './bulk.js'
import { readCatalog } from './catalog.js'
import { SCHEMA_VERSION } from './catalog-sql.js'
import { cleaning } from './cleaning.js'
import { CommitCounter } from './commits.js'
import { sequenceCounters } from './counters.js'
import { allowStoredValues } from './exact.js'
import { readFingerprints } from './fingerprint.js'
import { heap } from './heap.js'
import { awaitWriters, blockers, lockOutWriters } from './locks.js'
import { policyBypassFor } from './policy-bypass.js'
import { replicaIdentity } from './replica-identity.js'
import { takeRunLock } from './run-lock.js'
import { sessions } from './sessions.js'
import { syntax } from './syntax.js'
import { triggerSwitch } from './triggers.js'
import { columnType, readTypes } from './types.js'

export function postgresDialect(): Dialect {
  let sequences = new Map<string, Counter>()
  const commits = new CommitCounter()
  let policyBypass: PolicyBypass | undefined
  return {
    ...syntax,
    name: 'postgres',
    sessions,
    counters: sequenceCounters((id) => sequences.get(id)!),
    bulk,
    cleaning,
    allowStoredValues,
    get policyBypass() {
      return policyBypass
    },
    replicaIdentity,
    triggers: triggerSwitch,
    // The server takes 1 GB, but a JavaScript string ends near 512 MB.
    longestStatement: 500 * 2 ** 20,
    deferringSkipsChecks: false,
    selectsWithoutColumns: true,
    readsTakeLocks: false,
    fingerprintSeesEveryWrite: true,
    commitCount: (runner) => commits.count(runner),
    commit: (runner) => commits.commit(runner),
    schemaVersion: async (runner) => (await runner.queryRepeated(SCHEMA_VERSION)).rows[0]![0]!,
    async readCatalog(runner) {
      const catalog = await readCatalog(runner)
      sequences = new Map(catalog.counters.map((counter) => [counter.id, counter]))
      policyBypass = policyBypassFor(catalog.tables)
      return catalog
    },
    async typesOf(runner, fields) {
      const oids = fields.map(({ type }) => String(type as number))
      const types = await readTypes(runner, oids)
      return oids.map((oid) => columnType(types, oid))
    },
    fingerprints: readFingerprints,
    awaitWriters,
    heap,
    fireDeferredTriggers: 'SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED',
    lockOutWriters: (tables, purpose, afterMs) =>
      purpose === 'write' ? undefined : lockOutWriters(tables, purpose, afterMs),
    blockers,
    takeRunLock,
    rightsNeeded:
      'The role needs SELECT, INSERT, UPDATE and DELETE on the tables, and SELECT and UPDATE on their sequences. Under row-level security it must own the table or have BYPASSRLS',
  }
}
