import type { UniqueRule } from './rules.js'
import { asTruth, type SqlValue, isTagged } from './sql/value.js'
import { type Environment, evaluate } from './sql/evaluate.js'

function isPredictable(operand: SqlValue): boolean {
  return operand !== undefined && !(isTagged(operand, 'opaque') && operand.id === undefined)
}

/** The values that rows hold in one unique key, defaults included. */
export class UniqueIndex {
  private readonly holders = new Map<string, object>()

  constructor(readonly rule: UniqueRule) {}

  /** `holder` identifies the row. The first to hold some values keeps them. */
  add(holder: object, row: Environment): void {
    const entry = this.entryOf(row)
    if (entry !== undefined && !this.holders.has(entry)) this.holders.set(entry, holder)
  }

  collides(holder: object, row: Environment): boolean {
    const entry = this.entryOf(row)
    return entry !== undefined && (this.holders.get(entry) ?? holder) !== holder
  }

  /** Undefined if the key does not hold for the row, or if its values cannot be predicted. */
  private entryOf(row: Environment): string | undefined {
    const { columns, nullsAreEqual, where } = this.rule
    const values = columns.map((name) => row.column(name))
    if (!values.every(isPredictable) || (!nullsAreEqual && values.includes(null))) return undefined
    if (where && !asTruth(evaluate(where, row))) return undefined
    return JSON.stringify(values.map((value) => (isTagged(value, 'label') ? value.text : value)))
  }
}
