import { groupBy } from '../../collections.js'
import { HIDDEN_CAPTURE, type Load } from '../bind/model.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import { isRequired, type Table } from '../schema/model.js'
import { isKind, isKnown, isLeftOut, type TextRow } from '../values/value.js'
import type { Capture, DefaultsByTable } from './defaults.js'
import { type DraftRow, DraftTable } from './draft.js'
import { Parents } from './parents.js'
import { rulesOf } from './rules.js'
import type { FillContext } from './table-rows.js'
import { type ParentSource, repair } from './solve/repair.js'

/** The tables whose stored rows `fill` has to know: those of the load, and all that they refer to. */
export function tablesInvolved(schema: ManagedSchema, load: Load): Table[] {
  const listed = load.filter(({ rows }) => rows.length).map(({ table }) => schema.byId(table))
  return [...schema.ancestorsOf(listed, ({ kind }) => kind !== 'external')]
}

export interface FillOptions extends Omit<FillContext, 'ids'> {
  defaults: DefaultsByTable
  /** A row whose key is stored is only updated, so nothing is invented for it. */
  refreshes: boolean
  capture: Capture
}

class Filler {
  private readonly visited = new Set<DraftRow>()
  private readonly parents: Parents
  /** The keys that we have invented for parents which a path had picked. */
  private readonly inventedKeys = new Map<string, string | null>()

  constructor(
    schema: ManagedSchema,
    tableRowsById: ReadonlyMap<string, DraftTable>,
    private readonly options: FillOptions,
  ) {
    this.parents = new Parents(schema, tableRowsById, (draft) => this.complete(draft))
  }

  /** Parents that a row names are made first, since rows that name none can use them too. */
  completeAll(tableRows: DraftTable): void {
    for (const draft of tableRows.drafts) this.useInventedKeys(draft)
    for (const link of this.parents.linksOf(tableRows)) {
      if (link.parent !== tableRows)
        for (const draft of tableRows.drafts) this.parents.createNamedParent(draft, link)
    }
    for (const draft of tableRows.drafts) this.complete(draft)
  }

  private complete(draft: DraftRow): void {
    if (this.visited.has(draft)) return
    this.visited.add(draft)
    this.useInventedKeys(draft)
    const { tableRows, row } = draft
    if (this.options.refreshes && tableRows.isStored(row)) {
      for (const link of this.parents.linksOf(tableRows)) this.parents.createNamedParent(draft, link)
    } else {
      const captures = row.values.flatMap((value, at) =>
        isKind(value, 'capture') ? [{ name: value.name, at }] : [],
      )
      this.completeNew(draft)
      for (const { name, at } of captures) {
        const value = row.values[at]
        if (!isKnown(value)) continue
        if (name.startsWith(HIDDEN_CAPTURE)) this.inventedKeys.set(name, value)
        else this.options.capture(name, value)
      }
      for (const index of tableRows.uniqueIndexes()) index.add(row.values, draft.environment())
    }
    tableRows.indexValues(row.values)
  }

  useInventedKeys({ row: { values } }: DraftRow): void {
    for (const [at, value] of values.entries())
      if (isKind(value, 'var') && this.inventedKeys.has(value.name))
        values[at] = this.inventedKeys.get(value.name)!
  }

  private completeNew(draft: DraftRow): void {
    const { tableRows } = draft
    const { parents } = this
    const parentSource: ParentSource = (name) => parents.sourceOf(tableRows, name)
    const environment = draft.environment()
    const required = tableRows.table.columns.filter(
      (column) =>
        draft.isLeftToServer(column.name) &&
        (isRequired(column) ||
          ((!column.nullable || draft.wanted.has(column.name)) &&
            !column.computed &&
            environment.column(column.name) === null)),
    )
    for (const column of required) {
      if (!parentSource(column.name)) draft.invent(column)
      else if (isLeftOut(draft.get(column.name))) draft.needsParent.add(column.name)
    }
    parents.markColumnsOfParents(draft)
    repair(draft, parentSource)
    if (!parents.linksOf(tableRows).length) return
    parents.linkToParents(draft)
    // A key with a NULL needs no parent, but its other columns may need values.
    for (const column of required) {
      if (isLeftOut(draft.get(column.name)) && parentSource(column.name) !== 'none') draft.invent(column)
    }
    // Only now is it known whether the row repeats another in a unique key that has a foreign key.
    if (repair(draft, parentSource)) parents.linkToParents(draft)
  }
}

/** Invents the required values and parent rows that a load lacks. `stored` has the rows of all `tablesInvolved`. */
export function fill(
  schema: ManagedSchema,
  load: Load,
  stored: ReadonlyMap<Table, TextRow[]>,
  options: FillOptions,
): Load {
  const parts = groupBy(load, ({ table }) => table)
  const { now, serverDefaults, triggers, nextIds } = options
  const fillContext = { now, serverDefaults, triggers, nextIds, ids: new Map<string, number>() }
  const tableRowsById = new Map(
    [...stored].map(([table, rows]) => [
      table.id,
      new DraftTable(table, parts.get(table.id) ?? [], rows, {
        rules: rulesOf(schema, table),
        defaults: options.defaults.get(table),
        fillContext,
        counters: schema.catalog.counters,
      }),
    ]),
  )
  const filler = new Filler(schema, tableRowsById, options)
  for (const table of schema.inOrder(stored.keys()).flat()) filler.completeAll(tableRowsById.get(table.id)!)
  // A row may refer to a later one.
  for (const { drafts } of tableRowsById.values()) for (const draft of drafts) filler.useInventedKeys(draft)
  const untouched = load.filter(({ table }) => !tableRowsById.has(table))
  return [
    ...untouched,
    ...[...tableRowsById.values()].flatMap((tableRows) => tableRows.toLoad(load[0]!.place)),
  ]
}
