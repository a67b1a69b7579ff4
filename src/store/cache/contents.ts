import type { Connection } from '../../dialects/connection.js'
import type { Fingerprint } from '../../dialects/fingerprint.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'
import { readOnly } from '../session/transact.js'
import { type ReadRequest, readRanges, readTables } from '../statements/read.js'
import { type CachedTable, keyCells, type Segment, sizeOf } from './cached-table.js'
import type { KnownFingerprints, Readings } from './known-fingerprints.js'
import { divide, emptySegment, isUneven, MOST_ROWS_TO_READ_BACK, newSegment } from './segments.js'

/** A table's rows in the order of its key, in parts. A part that has not changed is the same array each time. */
export type RowParts = readonly (readonly TextRow[])[]

/** What a table held when it was last seen whole: by a reset, or at a mark. */
type Entry = CachedTable | Pick<CachedTable, 'segments'>

/** One table during one reading. */
interface Visit {
  table: Table
  entry: Entry
  /** What its segments hold now. Undefined where that has to be read. */
  parts: (TextRow[] | undefined)[]
  found: Fingerprint[]
}

/** A fingerprint covers only the rows that the table itself stores. */
function isCacheable({ kind, inherited, virtual }: Table): boolean {
  return kind !== 'view' && kind !== 'external' && !inherited && !virtual
}

/** Whether a reset's rows are the same as a reading would give: every column, in the order of the key. */
function isAsRead(cached: CachedTable): boolean {
  const { table, columns, segments } = cached
  if (columns.length !== table.columns.length || columns.some((column, at) => column !== table.columns[at]))
    return false
  const keys = segments.length > 1 || !table.key.length ? [] : (segments[0]!.rows ?? []).map(keyCells(cached))
  const areIntegers = columns.every(({ name, type }) => type.kind === 'integer' || !table.key.includes(name))
  const stepFrom = (earlier: TextRow, key: TextRow): number =>
    key.reduce((step, cell, at) => step || Number(cell) - Number(earlier[at]), 0)
  return keys.every((key, at) => !at || (areIntegers && stepFrom(keys[at - 1]!, key) > 0))
}

/** Gives whole tables to marks and to assertions about changes. It reads only the ranges whose fingerprints differ. */
export class TableContents {
  /** By time zone, which the text of a time depends on. A schema change makes new tables, and so clears it. */
  private readonly entries = new Map<string, WeakMap<Table, Entry>>()
  private fromReset: { timeZone: string; tables: ReadonlyMap<Table, CachedTable | undefined> } | undefined

  constructor(
    private readonly session: Session,
    private readonly fingerprints: KnownFingerprints,
  ) {}

  /** A reset has left these rows in these tables, or none. */
  offer({ rules }: Call, tables: ReadonlyMap<Table, CachedTable | undefined>): void {
    this.fromReset = { timeZone: rules.timeZone, tables }
  }

  /** From one snapshot. Each request is for all of a table. `isMark`: later readings will be much like this one. */
  read(call: Call, schema: ManagedSchema, requests: ReadRequest[], isMark: boolean): Promise<RowParts[]> {
    const { session } = this
    const tables = requests.map(({ table }) => schema.byId(table))
    const others = requests.filter((_, at) => !isCacheable(tables[at]!))
    return session.read(call, async (connection) => {
      const entries = this.entriesFor(call)
      for (let epoch = await session.commits.lookOnce(connection, call); ;) {
        const readings = this.fingerprints.in(epoch)
        const usesEarlier = readings.fingerprints.size > 0
        const visits = tables.filter(isCacheable).map((table): Visit => {
          const entry = entries.get(table) ?? { segments: [emptySegment(table)] }
          return { table, entry, found: [], parts: knownParts(entry, readings, isMark) }
        })
        let plain: TextRow[][] = []
        let unverified: Segment[] = []
        if (others.length || visits.some(({ parts }) => parts.includes(undefined))) {
          await readOnly(session, connection, async () => {
            await this.compare(connection, visits, readings, isMark)
            if (isMark) unverified = await this.renew(connection, visits, entries)
            else await this.readChanged(connection, visits, readings)
            plain = await readTables(connection, session.dialect, schema, others)
          })
          const before = epoch
          if (usesEarlier || unverified.length) epoch = await session.commits.look(connection, call)
          const isQuiet = epoch.commits !== undefined && epoch.commits === before.commits
          for (const segment of unverified) segment.isVerified = isQuiet
          // What we knew and what we have read would be two states. The new epoch knows nothing.
          if (usesEarlier && epoch !== before) continue
        }
        const parts = new Map(visits.map(({ table, parts }) => [table, parts as TextRow[][]]))
        return tables.map((table) => parts.get(table) ?? [plain.shift()!])
      }
    })
  }

  private entriesFor({ rules }: Call): WeakMap<Table, Entry> {
    const entries = this.entries.get(rules.timeZone) ?? new WeakMap<Table, Entry>()
    this.entries.set(rules.timeZone, entries)
    for (const [table, cached] of this.fromReset?.timeZone === rules.timeZone ? this.fromReset.tables : []) {
      if (!cached?.segments.length) entries.delete(table)
      else if (entries.get(table) !== cached && isAsRead(cached)) entries.set(table, cached)
    }
    this.fromReset = undefined
    return entries
  }

  private async compare(
    connection: Connection,
    visits: Visit[],
    readings: Readings,
    isMark: boolean,
  ): Promise<void> {
    const queries = visits.flatMap(({ entry }) => entry.segments.map(({ query }) => query))
    const found = await this.fingerprints.complete(connection, readings.fingerprints, queries)
    for (const visit of visits) {
      visit.found = found.splice(0, visit.entry.segments.length)
      visit.parts = knownParts(visit.entry, readings, isMark)
    }
  }

  private async readChanged(connection: Connection, visits: Visit[], readings: Readings): Promise<void> {
    const segments = visits.flatMap(({ entry, parts }) => entry.segments.filter((_, at) => !parts[at]))
    const queries = segments.map(({ query }) => query)
    for (const [at, rows] of (await readRanges(connection, this.session.dialect, queries)).entries())
      readings.changedRows.set(segments[at]!, rows)
    for (const visit of visits) visit.parts = knownParts(visit.entry, readings, false)
  }

  /** Reads what has changed, and caches it. Returns the segments that another session's commit could have spoiled. */
  private async renew(
    connection: Connection,
    visits: Visit[],
    entries: WeakMap<Table, Entry>,
  ): Promise<Segment[]> {
    const { dialect, scenario } = this.session
    const stale = visits.filter(({ parts }) => parts.includes(undefined))
    const whole = new Set(stale.filter(({ entry, found }) => isUneven(entry.segments, found)))
    const wanted = stale.flatMap((visit) =>
      whole.has(visit)
        ? { table: visit.table }
        : visit.entry.segments.flatMap(({ query }, at) => (visit.parts[at] ? [] : query)),
    )
    const read = await readRanges(connection, dialect, wanted)
    const unhashed: Segment[] = []
    const renewed = stale.map((visit) => {
      const { table, entry, parts, found } = visit
      if (whole.has(visit)) {
        const segments = divide(dialect, table, table.columns, read.shift()!)
        unhashed.push(...segments)
        return segments
      }
      return entry.segments.map((old, at) => {
        if (parts[at]) return old
        const rows = read.shift()!
        const segment = newSegment({ ...old.query, columns: table.columns }, rows.length, rows)
        // Only a row that came and went again could hide behind this one, and the count shows that.
        if (dialect.fingerprintSeesEveryWrite && !table.hasHiddenParts && found[at]!.rows === rows.length)
          segment.hash = found[at]!.hash
        else unhashed.push(segment)
        return segment
      })
    })
    const queries = unhashed.map(({ query }) => query)
    const miscounted = new Set<Table>()
    for (const [at, { rows, hash }] of (await dialect.fingerprints(connection, queries, 'once')).entries()) {
      Object.assign(unhashed[at]!, { hash, isVerified: false })
      if (rows !== unhashed[at]!.rowCount) miscounted.add(queries[at]!.table)
    }
    const unverified: Segment[] = []
    for (const segment of unhashed) {
      if (scenario || segment.query.table.lacksTransactions) unverified.push(segment)
      else segment.isVerified = true
    }
    for (const [at, visit] of stale.entries()) {
      const [{ table, entry, found }, segments] = [visit, renewed[at]!]
      visit.parts = segments.map(({ rows }) => rows)
      // The server does not order the keys as it compares them, or another session has written.
      if (miscounted.has(table)) entries.delete(table)
      else if (isStillAsLoaded(entry, found) && !scenario && !table.lacksTransactions)
        entry.segments = segments
      else entries.set(table, { segments })
    }
    return unverified
  }
}

function knownParts({ segments }: Entry, readings: Readings, isMark: boolean): Visit['parts'] {
  return segments.map((segment) => {
    const isSame = segment.isVerified && readings.fingerprints.get(segment.query)?.hash === segment.hash
    return (isSame ? segment.rows : undefined) ?? (isMark ? undefined : readings.changedRows.get(segment))
  })
}

/** Whether a reset has not read these rows back yet, and can have ours. That saves it a rewrite of the table. */
function isStillAsLoaded(entry: Entry, [found]: Fingerprint[]): boolean {
  const { rows, hash } = entry.segments[0]!
  return 'table' in entry && !rows && hash === found!.hash && sizeOf(entry) <= MOST_ROWS_TO_READ_BACK
}
