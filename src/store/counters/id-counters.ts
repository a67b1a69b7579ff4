import type { BoundTable } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import type { Transaction } from '../session/transaction.js'
import { assignIds, idColumnsOf, passIds } from './numbering.js'
import { CounterPositions } from './positions.js'
import { type CounterUse, type CounterUses, counterUses } from './uses.js'

/**
 * The sequences and auto-increment counters, during one write. We number rows ourselves, so that their ids never
 * depend on what ran before. Each method reads and sets what it needs, so they can be called in any order.
 */
export class IdCounters {
  private readonly positions: CounterPositions
  private readonly uses: CounterUses

  /** No counter goes back with `ids: 'continue'`, nor in a scenario's transaction, whose rows may return. */
  constructor(
    tx: Transaction,
    private readonly schema: ManagedSchema,
    mayGoBack: boolean,
  ) {
    this.uses = counterUses(schema, tx.call.rules.sequences)
    this.positions = new CounterPositions(tx, this.uses, mayGoBack)
  }

  /** The counters that these tables draw on. */
  idsOf(tables: readonly Table[]): string[] {
    return [...new Set(this.usesIn(tables).map(({ counter }) => counter))]
  }

  /** Whether another table draws on one of this table's counters. */
  areShared(table: Table): boolean {
    return this.idsOf([table]).some((id) => this.uses.byCounter.get(id)!.some((use) => use.table !== table))
  }

  /** If not, it can be set only after the commit, and the server by itself moves it past the ids of new rows. */
  isSetAtOnce(id: string): boolean {
    return this.positions.isSetAtOnce(id)
  }

  startOf(id: string): bigint {
    return BigInt(this.uses.counters.get(id)!.start)
  }

  /** The next value of each counter of these tables. Without tables, of all that a reset restarts. */
  async nextIds(tables?: readonly Table[]): Promise<Map<string, bigint>> {
    const ids = tables ? this.idsOf(tables) : this.managedIds
    await this.positions.read(ids)
    return new Map(ids.map((id) => [id, this.positions.next(id)]))
  }

  /** Restarts the counters of tables that are now empty. */
  restart(emptied: readonly Table[]): Promise<void> {
    return this.positions.restart(this.idsOf(emptied), emptied)
  }

  /** Restarts every managed counter, and moves those in `resumed` on to where cached rows left them. */
  async restartAll(resumed: Iterable<[id: string, next: bigint]>): Promise<void> {
    await this.positions.restart(this.managedIds, this.schema.managed)
    for (const [id, next] of resumed) this.positions.advanceTo(id, next)
  }

  /** Moves these counters on to where they once stood, unless they are further. Skips those that are gone. */
  async resume(positions: Readonly<Record<string, string>>): Promise<void> {
    const ids = Object.keys(positions).filter((id) => this.uses.counters.has(id))
    await this.positions.read(ids)
    for (const id of ids) this.positions.advanceTo(id, BigInt(positions[id]!))
  }

  /** Gives ids to the rows that have none, then does `passRows`. `hasTrigger`: a trigger may number a table's rows. */
  async numberRows(
    load: readonly BoundTable[],
    captures: Map<string, string | null>,
    hasTrigger: (table: Table) => boolean,
  ): Promise<BoundTable[]> {
    const columns = idColumnsOf(this.schema, this.uses, load)
    const numbered = await assignIds(this.positions, load, columns, captures, hasTrigger)
    await this.passRows(numbered)
    return numbered
  }

  /** Ids above those that the table holds, and not among `taken`. */
  async newIds(table: Table, id: string, count: number, taken: ReadonlySet<string>): Promise<string[]> {
    await this.positions.read([id])
    await this.positions.passValuesOf(this.usesIn([table]))
    return Array.from({ length: count }, () => this.positions.take(id, taken))
  }

  /** Moves the counters past the ids of these rows. Call it before they are inserted, as their triggers may draw ids. */
  async passRows(load: readonly BoundTable[]): Promise<void> {
    await passIds(this.positions, load, idColumnsOf(this.schema, this.uses, load))
    await this.positions.sendChanges()
  }

  /** Moves the counters past the ids that these tables hold, after a write that the server numbered. */
  passStoredRows(tables: readonly Table[]): Promise<void> {
    return this.passStored(this.idsOf(tables), tables)
  }

  /** The same, after a script that may have written anywhere. */
  passScriptRows(): Promise<void> {
    const ids = this.managedIds.filter((id) => this.isSetAtOnce(id))
    return this.passStored(ids, this.schema.managed)
  }

  /** Notes that a trigger or a default may have drawn on any counter, for rows that stay. */
  noteServerDraws(): void {
    this.positions.noteDraws('kept')
  }

  /** Runs a write whose triggers may draw ids for rows that will be removed again. Those ids are given back at the end. */
  async takeBackServerDraws(tables: readonly Table[], write: () => Promise<unknown>): Promise<void> {
    const ids = this.idsOf(tables)
    await this.positions.read(ids)
    await write()
    this.positions.noteDraws('undone', ids)
  }

  /** Sets back now the counters that need a commit for it. If there are any, `aroundCommit` commits and begins again. */
  rewindNow(aroundCommit: (commit: () => Promise<void>) => Promise<void>): Promise<void> {
    return this.positions.rewindNow(aroundCommit)
  }

  /** The last thing in a write. */
  close(): Promise<void> {
    return this.positions.close()
  }

  /** The managed tables' counters, and those under the option `sequences`. */
  private get managedIds(): string[] {
    return [...new Set([...this.idsOf(this.schema.managed), ...this.uses.declared])]
  }

  private async passStored(ids: string[], tables: readonly Table[]): Promise<void> {
    this.positions.noteDraws('kept', ids)
    await this.positions.read(ids)
    await this.positions.passValuesOf(this.usesIn(tables))
    await this.positions.sendChanges()
  }

  private usesIn(tables: readonly Table[]): CounterUse[] {
    return tables.flatMap((table) => this.uses.byTable.get(table) ?? [])
  }
}
