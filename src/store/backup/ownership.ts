import type { Fingerprint } from '../../dialects/fingerprint.js'
import type { Ledger, LedgerEntry } from './ledger.js'
import type { Removal } from './removal.js'

const MOST_SELECTIONS = 1000

/** Which rows are ours to delete without a backup, during one run. Tables go by their ids. No I/O. */
export class Ownership {
  /** The ledger's entries for the tables that were still as the last run left them. */
  private readonly unchanged: Ledger = new Map()
  private readonly unfinished = new Set<string>()
  /** For the tables that the last run cleaned and that have changed since: how many more rows they hold. */
  private readonly gained = new Map<string, number>()
  /** Tables whose earlier rows this run has saved, or found to be none. */
  private readonly covered = new Set<string>()
  /** The tables that this run has deleted from: cleaned, or else by these selections. */
  private readonly deleted = new Map<string, 'cleaned' | Set<string>>()

  /** `found` is what the tables hold at the start of the run. */
  constructor(ledger: Ledger = new Map(), found: ReadonlyMap<string, Fingerprint> = new Map()) {
    for (const [id, entry] of ledger) {
      const [left, now] = [entry.left, found.get(id)]
      const isSame = left && left.rows === now?.rows && (!left.rows || left.hash === now.hash)
      if (isSame) this.unchanged.set(id, entry)
      else if (entry.isUnfinished) this.unfinished.add(id)
      else if (left && now && !entry.selections) this.gained.set(id, Math.max(0, now.rows - left.rows))
    }
  }

  /** Whether all of the table's rows were left there by our runs. */
  isOurs(id: string): boolean {
    const entry = this.unchanged.get(id)
    return this.deleted.get(id) === 'cleaned' || (entry !== undefined && !entry.selections)
  }

  /** Whether the last run to delete from the table did not end. */
  isUnfinished(id: string): boolean {
    return this.unfinished.has(id)
  }

  /** Undefined unless the last run cleaned every one of these tables. */
  changeSinceLastRun(ids: readonly string[]): { tables: string[]; gained: number } | undefined {
    if (!ids.every((id) => this.gained.has(id))) return undefined
    return { tables: ids.toSorted(), gained: ids.reduce((sum, id) => sum + this.gained.get(id)!, 0) }
  }

  hasDeletedFrom(id: string): boolean {
    return this.deleted.has(id)
  }

  needsBackup({ table: { id }, selection }: Removal): boolean {
    if (this.covered.has(id) || this.isOurs(id)) return false
    return selection === undefined || !this.unchanged.get(id)?.selections?.includes(selection)
  }

  noteSaved(ids: readonly string[]): void {
    for (const id of ids) this.covered.add(id)
  }

  noteDeleted(removals: readonly Removal[]): void {
    for (const removal of removals) {
      const { id } = removal.table
      const known = this.deleted.get(id)
      if (known === 'cleaned') continue
      if (this.needsBackup(removal)) this.covered.add(id)
      const selections = known ?? new Set(this.unchanged.get(id)?.selections)
      this.deleted.set(id, removal.selection === undefined ? 'cleaned' : selections.add(removal.selection))
    }
  }

  get deletedFrom(): string[] {
    return [...this.deleted.keys()]
  }

  /** What the ledger should say of a table that this run has deleted from. */
  entryFor(id: string): LedgerEntry {
    const deleted = this.deleted.get(id)!
    return deleted === 'cleaned' ? {} : { selections: [...deleted].slice(-MOST_SELECTIONS) }
  }
}
