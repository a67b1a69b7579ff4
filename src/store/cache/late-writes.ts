import type { Table } from '../../rows/schema/model.js'
import type { WriteContext } from '../write/context.js'

/**
 * Keeps other sessions' writes out of a snapshot, where locks alone cannot: setting a counter back commits, which
 * lets them in, and an insert draws its id before it waits for our locks.
 */
export class LateWrites {
  /** The tables that another session has written, or is about to. */
  readonly tables = new Set<Table>()
  /** Where each counter stood, and how many rows its table held, before the user's code ran. */
  private readonly before = new Map<Table, { nextId: bigint; rows: number }>()

  constructor(private readonly context: WriteContext) {}

  /** Runs `commit`, and notes what has changed by the time that we hold the locks again. */
  async across(commit: () => Promise<void>): Promise<void> {
    const { tx, schema } = this.context
    const queries = schema.managed.map((table) => ({ table, columns: table.columns }))
    const before = await tx.dialect.fingerprints(tx, queries, 'once')
    await commit()
    await tx.beginByLocking(schema.managed)
    for (const [at, { hash }] of (await tx.dialect.fingerprints(tx, queries, 'once')).entries())
      if (hash !== before[at]!.hash) this.tables.add(queries[at]!.table)
  }

  /** Call it just before the user's code runs. */
  async noteCounters(): Promise<void> {
    const { counters, tx } = this.context
    if (!tx.dialect.counters.areInsertsWaiting) return
    const expected = await counters.nextIds()
    for (const [table, state] of await this.readCounters()) {
      if (state.nextId !== expected.get(table.id)) this.tables.add(table)
      this.before.set(table, { ...state, nextId: expected.get(table.id)! })
    }
  }

  /** Call it after the user's code has run. Notes the tables that have given out more ids than they have gained rows. */
  async checkCounters(altered: ReadonlySet<Table>): Promise<void> {
    const { tx, counters } = this.context
    // The snapshot records this reading. It comes first, so that the check below covers every id in it.
    counters.noteServerDraws()
    await counters.nextIds()
    if (!this.before.size) return
    for (const [table, { nextId, rows }] of await this.readCounters()) {
      const before = this.before.get(table)!
      if (nextId - before.nextId <= rows - before.rows) continue
      // Triggers and given ids may leave gaps too.
      if (!altered.has(table) || (await tx.dialect.counters.areInsertsWaiting!(tx))) this.tables.add(table)
    }
  }

  /** Where the counters of `tables` would stand without the late writes. */
  get nextIds(): [id: string, next: bigint][] {
    return [...this.before].flatMap(([table, { nextId }]) =>
      this.tables.has(table) ? [[table.id, nextId]] : [],
    )
  }

  private async readCounters(): Promise<Map<Table, { nextId: bigint; rows: number }>> {
    const { tx, schema } = this.context
    const tables = schema.managed.filter(({ id, counters }) => counters.includes(id))
    const next = await tx.dialect.counters.read(
      tx,
      tables.map(({ id }) => id),
    )
    const found = await tx.dialect.fingerprints(
      tx,
      tables.map((table) => ({ table })),
      'once',
    )
    return new Map(tables.map((table, at) => [table, { nextId: next.get(table.id)!, rows: found[at]!.rows }]))
  }
}
