import type { Connection } from '../../dialects/connection.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import type { RowParts, TextRow } from '../../rows/values/value.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'
import { readOnly } from '../session/transact.js'
import { type ReadRequest, readRanges, readTables } from '../statements/read.js'
import { type CachedTable, type Segment, sizeOf } from './cached-table.js'
import type { FingerprintMap, KnownFingerprints } from './known-fingerprints.js'
import { renewSegments, rowsIfSame } from './renew.js'
import { MOST_ROWS_TO_READ_BACK, segmentsOf } from './segments.js'

/** Reading one table of up to this many rows costs less than finding out whether it has changed. */
const FEW_ROWS = 100

/** What a table held when it was last seen whole: by a reset, or at a mark. */
type Entry = CachedTable | Pick<CachedTable, 'segments'>

/** A fingerprint covers only the rows that the table itself stores, and may need the right to all of it. */
function isCacheable({ kind, inherited, virtual, unreadable }: Table): boolean {
  return kind !== 'view' && kind !== 'external' && !inherited && !virtual && !unreadable
}

/** A reset leaves out the columns that the server computes, or that it sets anew each time. */
function hasEveryColumn({ table, columns }: CachedTable): boolean {
  return table.columns.every((column, at) => column === columns[at])
}

/** Whether a reset has loaded these rows and not read them back. Ours then save it a rewrite of the table. */
function awaitsRows(entry: Entry, known: FingerprintMap): boolean {
  const { rows, hash, query } = entry.segments[0]!
  return (
    'table' in entry && !rows && hash === known.get(query)!.hash && sizeOf(entry) <= MOST_ROWS_TO_READ_BACK
  )
}

/** Gives whole tables to marks and to assertions about changes. It reads only the ranges whose fingerprints differ. */
export class TableContents {
  /** A schema change makes new tables, and so clears it. */
  private entries = new WeakMap<Table, Entry>()
  /** The text of a time depends on it. */
  private timeZone: string | undefined
  /** Most scenarios have no mark, so these become entries only when needed. */
  private leftByReset: ReadonlyMap<Table, CachedTable | undefined> = new Map()

  constructor(
    private readonly session: Session,
    private readonly fingerprints: KnownFingerprints,
  ) {}

  /** A reset has left these rows in these tables, or none. */
  offer(call: Call, tables: ReadonlyMap<Table, CachedTable | undefined>): void {
    this.useTimeZone(call)
    this.leftByReset = tables
  }

  /** From one snapshot. Each request is for all of a table. `isMark`: later readings will be much like this one. */
  read(call: Call, schema: ManagedSchema, requests: ReadRequest[], isMark: boolean): Promise<RowParts[]> {
    const { session } = this
    const tables = requests.map(({ table }) => schema.byId(table))
    const cacheable = tables.filter(isCacheable)
    const others = requests.filter((_, at) => !isCacheable(tables[at]!))
    return session.read(call, async (connection) => {
      this.useTimeZone(call)
      this.takeOffer()
      for (let epoch = await session.commits.lookOnce(connection, call); ;) {
        const known = this.fingerprints.in(epoch)
        const remembered = cacheable.map((table) =>
          this.segmentsOf(table).map((each) => rowsIfSame(each, known)),
        )
        if (!others.length && !remembered.flat().includes(undefined)) return remembered as TextRow[][][]
        if (!isMark && tables.length === 1 && this.isSmall(tables[0]!))
          return [await readTables(connection, session.dialect, schema, requests)]

        const usesEarlier = known.size > 0
        const { parts, plain, unverified } = await readOnly(session, connection, async () => ({
          ...(await this.readCacheable(connection, cacheable, known, isMark)),
          plain: await readTables(connection, session.dialect, schema, others),
        }))
        const before = epoch
        if (usesEarlier || unverified.length) epoch = await session.commits.look(connection, call)
        for (const segment of unverified)
          segment.isVerified = epoch.commits !== undefined && epoch.commits === before.commits
        // Otherwise what we knew and what we have read are two states. The new epoch knows nothing.
        if (!usesEarlier || epoch === before)
          return tables.map((table) => (isCacheable(table) ? parts.shift()! : [plain.shift()!]))
      }
    })
  }

  private useTimeZone({ rules: { timeZone } }: Call): void {
    if (timeZone === this.timeZone) return
    this.timeZone = timeZone
    this.entries = new WeakMap()
    this.leftByReset = new Map()
  }

  private takeOffer(): void {
    for (const [table, cached] of this.leftByReset) {
      if (!cached?.segments.length) this.entries.delete(table)
      else if (hasEveryColumn(cached)) this.entries.set(table, cached)
    }
    this.leftByReset = new Map()
  }

  private segmentsOf(table: Table): Segment[] {
    return segmentsOf(table, this.entries.get(table))
  }

  private isSmall(table: Table): boolean {
    return sizeOf({ segments: this.segmentsOf(table) }) <= FEW_ROWS
  }

  /** `unverified`: new segments that were read without a snapshot, so that another session's commit would spoil them. */
  private async readCacheable(
    connection: Connection,
    tables: readonly Table[],
    known: FingerprintMap,
    isMark: boolean,
  ): Promise<{ parts: RowParts[]; unverified: Segment[] }> {
    const { dialect, scenario } = this.session
    const old = tables.map((table) => this.segmentsOf(table))
    const queries = old.flat().map(({ query }) => query)
    await this.fingerprints.complete(connection, known, queries)
    if (!isMark) {
      const changed = old.flat().flatMap((segment) => (rowsIfSame(segment, known) ? [] : segment.query))
      const read = await readRanges(connection, dialect, changed)
      const parts = old.map((segments) =>
        segments.map((segment) => rowsIfSame(segment, known) ?? read.shift()!),
      )
      return { parts, unverified: [] }
    }
    const { renewed, miscounted } = await renewSegments(connection, dialect, old, known)
    const unverified: Segment[] = []
    for (const [at, table] of tables.entries()) {
      const [segments, entry] = [renewed[at]!, this.entries.get(table)]
      if (segments === old[at]) continue
      const hasSnapshot = !scenario && !table.lacksTransactions
      for (const segment of segments.filter(({ isVerified }) => !isVerified)) {
        if (hasSnapshot) segment.isVerified = true
        else unverified.push(segment)
      }
      if (miscounted.has(table)) this.entries.delete(table)
      else if (entry && hasSnapshot && awaitsRows(entry, known)) entry.segments = segments
      else this.entries.set(table, { segments })
    }
    return { parts: renewed.map((segments) => segments.map(({ rows }) => rows!)), unverified }
  }
}
