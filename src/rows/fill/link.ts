import { CucumberDbError } from '../../errors.js'
import { quote } from '../../words.js'
import { HIDDEN_CAPTURE, placeOfRow } from '../bind/model.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import type { ForeignKey } from '../schema/model.js'
import { isKind, isLeftOut, type Value } from '../values/value.js'
import type { DraftRow, DraftTable } from './draft.js'
import { asText, asTruth, type SqlValue, isUnknown } from './sql/value.js'
import { evaluate } from './sql/evaluate.js'
import { columnsIn, type Expression, literal, replaceColumns } from './sql/expression.js'

/** A foreign key, with the rows that it may refer to. */
export interface Link {
  key: ForeignKey
  parent: DraftTable
  /** A check orders it against another key, so we have to know its value. */
  isOrdered: boolean
}

/** True if no other column of the unique key is generated or invented, so only the foreign key can make rows differ. */
function needsForeignKeyToBeUnique(draft: DraftRow, unique: readonly string[], key: ForeignKey): boolean {
  const others = unique
    .filter((name) => !key.columns.includes(name))
    .map((name) => draft.tableRows.column(name))
  return !others.some(
    ({ name, counter, type }) =>
      counter ||
      (draft.isInvented(name) &&
        !draft.repaired.has(name) &&
        type.kind !== 'boolean' &&
        type.kind !== 'enum'),
  )
}

/** Whether the row, with this parent, would repeat another row's unique key, such as one that a default gave. */
function repeatsKey(draft: DraftRow, { columns }: ForeignKey, values: readonly Value[]): boolean {
  const linked = draft.environment(new Map(columns.map((name, at) => [name, values[at]!])))
  return draft.tableRows
    .uniqueIndexes()
    .some(
      (index) =>
        index.rule.columns.some((name) => columns.includes(name)) && index.collides(draft.row.values, linked),
    )
}

/** The row's conditions on the open columns of this key, rewritten as conditions on the parent. */
function conditionsOnParent(
  draft: DraftRow,
  { columns, parentColumns }: ForeignKey,
  open: readonly string[],
): Expression[] {
  const environment = draft.environment()
  const inParent = (name: string): Expression =>
    open.includes(name)
      ? { kind: 'column', name: parentColumns[columns.indexOf(name)]! }
      : literal(environment.column(name))
  return draft.conditions
    .filter((condition) => columnsIn(condition).some((name) => open.includes(name)))
    .map((condition) => replaceColumns(condition, inParent))
}

/** Chooses parents for the rows that name none. */
export class Linker {
  /** For a foreign key that must not repeat, how many candidate parents are used up. */
  private readonly cursors = new Map<ForeignKey, number>()
  /** The keys for which a parent is being made because no other met the checks. */
  private readonly making = new Set<ForeignKey>()
  private captures = 0

  constructor(
    private readonly schema: ManagedSchema,
    private readonly complete: (draft: DraftRow) => void,
  ) {}

  /** Points the row at the first parent that will do, or at a new one. */
  link(draft: DraftRow, link: Link): void {
    const { key, parent } = link
    const { tableRows } = draft
    const given = key.columns.map((name) =>
      tableRows.column(name).computed
        ? (asText(draft.environment().column(name)) ?? draft.get(name))
        : draft.get(name),
    )
    const open = key.columns.filter((_, at) => isLeftOut(given[at]))
    const conditions = conditionsOnParent(draft, key, open)
    const isManaged = this.schema.isManaged(parent.table)
    let chosen = this.find(draft, link, given, conditions)
    // No parent meets the checks, and none can be made. The server will name the check.
    if (!chosen && conditions.length && (!isManaged || this.making.has(key)))
      chosen = this.find(draft, link, given, [])
    if (!chosen && !isManaged) {
      throw new CucumberDbError(
        'TABLE_KEPT',
        `This row of table ${quote(tableRows.table.label)} needs a row of table ${quote(parent.table.label)} to refer to. That table is kept, so "fill" cannot add one.`,
        { place: placeOfRow(draft.row) },
      )
    }
    chosen ??= this.make(draft, link, given, conditions)
    for (const name of open) draft.supply(name, chosen[key.columns.indexOf(name)]!, false)
    tableRows.indexValues(draft.row.values)
  }

  private find(draft: DraftRow, link: Link, given: Value[], conditions: Expression[]): Value[] | undefined {
    const { key, parent, isOrdered } = link
    const { tableRows } = draft
    const mustDiffer = tableRows.table.uniqueKeys.some(
      (unique) =>
        key.columns.some((name, at) => isLeftOut(given[at]) && unique.includes(name)) &&
        needsForeignKeyToBeUnique(draft, unique, key),
    )
    const fits = (values: Value[]): boolean => {
      const agrees = (value: Value, at: number): boolean =>
        value !== null && (isLeftOut(given[at]) || JSON.stringify(value) === JSON.stringify(given[at]))
      if (!values.every(agrees) || (mustDiffer && tableRows.holds(key.columns, values))) return false
      if (repeatsKey(draft, key, values)) return false
      const column = (name: string): SqlValue =>
        parent.sqlValueOf(name, values[key.parentColumns.indexOf(name)]!)
      if (isOrdered && conditions.length && key.parentColumns.map(column).some(isUnknown)) return false
      return conditions.every(
        (condition) => asTruth(evaluate(condition, { column, now: tableRows.fillContext.now })) !== false,
      )
    }
    const usesCursor = mustDiffer && given.every(isLeftOut)
    const isKept = !this.schema.isManaged(parent.table)
    let firstUnused: number | undefined
    for (
      let at = (usesCursor && this.cursors.get(key)) || 0;
      at < parent.stored.length + parent.drafts.length;
      at++
    ) {
      const stored = parent.stored[at]
      const values = stored
        ? parent.pick(stored, key.parentColumns)
        : this.keyOf(parent.drafts[at - parent.stored.length]!, link)
      const isFit = fits(values)
      // A kept table gains no rows, so one that only this row's checks refuse is saved for the next.
      if (usesCursor && isKept && !isFit && !tableRows.holds(key.columns, values)) firstUnused ??= at
      if (usesCursor) this.cursors.set(key, firstUnused ?? at + 1)
      if (isFit) return values
    }
    return undefined
  }

  private make(draft: DraftRow, link: Link, given: Value[], conditions: Expression[]): Value[] {
    const { key, parent } = link
    const fixed = key.parentColumns.flatMap((name, at) =>
      isLeftOut(given[at]) ? [] : [[name, given[at]!] as const],
    )
    const made = parent.addDraft(new Map(fixed), draft.row)
    made.conditions.push(...conditions)
    if (conditions.length) for (const name of key.parentColumns) made.wanted.add(name)
    if (conditions.length) this.making.add(key)
    const values = this.keyOf(made, link)
    this.making.delete(key)
    return values
  }

  /** What another row writes to refer to this one. */
  private keyOf(draft: DraftRow, { key, parent, isOrdered }: Link): Value[] {
    this.complete(draft)
    return key.parentColumns.map((name) => {
      const column = parent.column(name)
      draft.frozen.add(name)
      if (isLeftOut(draft.get(name))) {
        const isGenerated = column.counter || ((column.default || column.computed) && !isOrdered)
        if (isGenerated)
          draft.row.values[parent.at(name)] = { kind: 'capture', name: `${HIDDEN_CAPTURE}${this.captures++}` }
        else draft.invent(column)
      }
      const value = draft.get(name)
      if (!isKind(value, 'capture')) return isKind(value, 'ref') ? null : value
      if (column.counter) parent.fillContext.ids.set(value.name, parent.estimatedId(column, draft.number))
      return { kind: 'var', name: value.name }
    })
  }
}
