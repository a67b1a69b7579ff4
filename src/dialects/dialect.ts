import type { ServerCatalog, ColumnType, Table } from '../rows/schema/model.js'
import type { Cleaning, PolicyBypass } from './cleaning.js'
import type { Connection, Result, Runner } from './connection.js'
import type { Counters } from './counters.js'
import type { AllowStoredValues } from './exact.js'
import type { Fingerprinting } from './fingerprint.js'
import type { Bulk, Syntax } from './syntax.js'
import type { TriggerSwitch } from './triggers.js'

export interface SessionRules {
  timeZone: string
  lockTimeout: number
  /** For a database that can switch foreign keys off only outside a transaction. */
  disableConstraints?: boolean
}

/** Another session that holds a lock on a table. */
export interface Blocker {
  table: Table
  session?: string | undefined
  statement?: string | undefined
}

/**
 * `rely`: we rely on what the tables hold. `write`: we are about to write them, and must not wait then.
 * `retry`: we had to give way there, so nobody may lock a row first.
 */
export type LockPurpose = 'rely' | 'write' | 'retry'

/** Sessions and transactions. */
export interface Sessions {
  /** What our own statements rely on. */
  settings(rules: SessionRules): string
  /** What a user's script runs with: the server's own settings, but for the wait on locks. */
  scriptSettings(rules: SessionRules): string
  /** SQL that brings back the present settings: ours, or all that a script may change. */
  saveSettings(runner: Runner, which: 'ours' | 'all'): Promise<string>
  readonly begin: Record<'write' | 'read' | 'scenario', string>
  /** Follows `begin.write`. Shortens its waits for locks, so that it fails before the server ends a deadlock. */
  giveWay?(afterMs: number): string
  /** Begins a transaction of the code under test, with characteristics such as `read only`. */
  beginAs(characteristics: string): string
  /** Ends a scenario's transaction and leaves the session as it was. */
  readonly rollBackScenario: string
  /** Forbids writes until the current savepoint is rolled back, where the server can. */
  readonly forbidWrites?: string
  /** Checks deferred constraints as a COMMIT would, and leaves them deferred. */
  readonly checkDeferred?: string
  /**
   * Selects the other sessions of this database: an id, and a number that grows when that session works. A row may
   * also count the `logins` to this database, or the `server logins`.
   */
  readonly activity?: string
  /** Ends another session of ours. Only a server can. */
  terminate?(session: string): string
}

/** All that the engine needs to know of one kind of database. An instance serves one database. */
export interface Dialect extends Syntax, Fingerprinting {
  /** Its entry in the registry. */
  readonly name: string
  readonly sessions: Sessions
  readonly counters: Counters
  readonly bulk?: Bulk
  readonly cleaning?: Cleaning
  readonly allowStoredValues: AllowStoredValues
  /** Present while the catalog has tables whose policies are forced on this role, their owner. */
  readonly policyBypass?: PolicyBypass | undefined
  /** SQL for the start and the end of a write that has failed as `replicated`. */
  readonly replicaIdentity?: { start: string; end: string }
  /** Where triggers can be switched off inside a transaction. */
  readonly triggers?: TriggerSwitch
  /** In bytes. Known once the catalog has been read. */
  readonly longestStatement: number
  /** Whether `withDeferredForeignKeys` switches the checks off, so that we have to make them ourselves. */
  readonly deferringSkipsChecks: boolean
  /** A delete fails if it cascades along a long chain of rows, even if it selects them all. */
  readonly limitsCascades?: boolean
  /**
   * Cheap, and different after any other session has committed anything. Our own commits should not change it.
   * Undefined if that cannot be told now.
   */
  commitCount(runner: Runner): Promise<string | undefined>
  /** Commits a write of ours, where `commitCount` has to know of that. */
  commit?(runner: Runner): Promise<void>
  /** Cheap, and different after any change to the schema. Asked only straight after `commitCount`. */
  schemaVersion(runner: Runner): Promise<string>
  readCatalog(runner: Runner): Promise<ServerCatalog>
  typesOf(runner: Runner, fields: Result['fields']): Promise<ColumnType[]>
  /**
   * For a write that gives way: SQL that keeps other sessions from writing these tables until it ends.
   * Undefined if the purpose needs no lock.
   */
  lockOutWriters?(tables: readonly Table[], purpose: LockPurpose, giveWayAfterMs: number): string | undefined
  /** Outside a transaction, after a wait on one of these tables ran out. */
  blockers?(runner: Runner, tables: readonly Table[]): Promise<Blocker[]>
  /** Keeps other runs out until the connection closes. */
  takeRunLock(connection: Connection, waitMs: number): Promise<void>
  /** A SELECT can have a result without columns. Elsewhere that means that it returned no result. */
  readonly selectsWithoutColumns?: boolean
  /** The rights that a role needs, for a message. */
  readonly rightsNeeded: string
}
