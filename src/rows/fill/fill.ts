import { groupBy } from '../../collections.js'
import type { Load } from '../bind/model.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import { isRequired, type Table } from '../schema/model.js'
import { isKind, isKnown, isLeftOut, type TextRow } from '../values/value.js'
import type { Capture, DefaultsByTable } from './defaults.js'
import { type Draft, DraftTable } from './draft.js'
import { Parents } from './parents.js'
import { rulesOf } from './rules.js'
import type { Foresight } from './sheet.js'
import { type ParentSource, repair } from './solve/repair.js'

export { HIDDEN_CAPTURE } from './link.js'

/** The tables whose stored rows `fill` has to know: those of the load, and all that they refer to. */
export function tablesInvolved(scope: ManagedSchema, load: Load): Table[] {
  const listed = load.filter(({ rows }) => rows.length).map(({ table }) => scope.byId(table))
  return [...scope.ancestorsOf(listed, ({ kind }) => kind !== 'external')]
}

export interface FillOptions extends Omit<Foresight, 'ids'> {
  defaults: DefaultsByTable
  /** A row whose key is stored is only updated, so nothing is invented for it. */
  refreshes: boolean
  capture: Capture
}

class Filler {
  private readonly visited = new Set<Draft>()
  private readonly parents: Parents

  constructor(
    scope: ManagedSchema,
    sheets: ReadonlyMap<string, DraftTable>,
    private readonly options: FillOptions,
  ) {
    this.parents = new Parents(scope, sheets, (draft) => this.complete(draft))
  }

  /** Named parents come first, since they may also do for the rows that name none. */
  completeAll(sheet: DraftTable): void {
    for (const link of this.parents.linksOf(sheet)) {
      if (link.parent !== sheet) for (const draft of sheet.drafts) this.parents.makeNamed(draft, link)
    }
    for (const draft of sheet.drafts) this.complete(draft)
  }

  private complete(draft: Draft): void {
    if (this.visited.has(draft)) return
    this.visited.add(draft)
    const { sheet, row } = draft
    if (this.options.refreshes && sheet.isStored(row)) {
      for (const link of this.parents.linksOf(sheet)) this.parents.makeNamed(draft, link)
    } else {
      const captures = row.values.flatMap((value, at) =>
        isKind(value, 'capture') ? [{ name: value.name, at }] : [],
      )
      this.completeNew(draft)
      for (const { name, at } of captures) {
        const value = row.values[at]
        if (isKnown(value)) this.options.capture(name, value)
      }
      for (const index of sheet.uniqueIndexes()) index.add(row.values, draft.environment())
    }
    sheet.noteValues(row.values)
  }

  private completeNew(draft: Draft): void {
    const { sheet } = draft
    const { parents } = this
    const parentSource: ParentSource = (name) => parents.sourceOf(sheet, name)
    const environment = draft.environment()
    const required = sheet.table.columns.filter(
      (column) =>
        draft.isOpen(column.name) &&
        (isRequired(column) ||
          ((!column.nullable || draft.wanted.has(column.name)) &&
            !column.computed &&
            environment.column(column.name) === null)),
    )
    for (const column of required) {
      if (!parentSource(column.name)) draft.invent(column)
      else if (isLeftOut(draft.get(column.name))) draft.needsParent.add(column.name)
    }
    parents.foresee(draft)
    repair(draft, parentSource)
    if (!parents.linksOf(sheet).length) return
    parents.settle(draft)
    // A key with a NULL needs no parent, but its other columns may need values.
    for (const column of required) {
      if (isLeftOut(draft.get(column.name)) && parentSource(column.name) !== 'none') draft.invent(column)
    }
    // Only now is it known whether the row repeats another in a unique key that has a foreign key.
    if (repair(draft, parentSource)) parents.settle(draft)
  }
}

/** Invents the required values and parent rows that a load lacks. `stored` has the rows of all `tablesInvolved`. */
export function fill(
  scope: ManagedSchema,
  load: Load,
  stored: ReadonlyMap<Table, TextRow[]>,
  options: FillOptions,
): Load {
  const parts = groupBy(load, ({ table }) => table)
  const { now, probed, triggers } = options
  const foresight = { now, probed, triggers, ids: new Map<string, number>() }
  const sheets = new Map(
    [...stored].map(([table, rows]) => [
      table.id,
      new DraftTable(table, parts.get(table.id) ?? [], rows, {
        rules: rulesOf(scope, table),
        defaults: options.defaults.get(table),
        foresight,
        counters: scope.catalog.counters,
      }),
    ]),
  )
  const filler = new Filler(scope, sheets, options)
  for (const table of scope.inOrder(stored.keys()).flat()) filler.completeAll(sheets.get(table.id)!)
  const untouched = load.filter(({ table }) => !sheets.has(table))
  return [...untouched, ...[...sheets.values()].flatMap((sheet) => sheet.toLoad(load[0]!.place))]
}
