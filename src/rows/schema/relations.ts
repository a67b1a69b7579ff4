import { componentsInOrder } from './graph.js'
import type { Table } from './model.js'

export type TablesById = ReadonlyMap<string, Table>

export function holdsRows({ kind }: Table): boolean {
  return kind === 'table' || kind === 'partitioned'
}

export function isPlainView({ kind, view }: Table): boolean {
  return kind === 'view' && !view?.materialized
}

/** The tables and materialized views whose rows a view shows, through any views between. */
export function sourcesOf(view: Table, tables: TablesById): Table[] {
  const reached = new Set([view])
  for (const each of reached) {
    if (each !== view && !isPlainView(each)) continue
    for (const source of (each.view?.reads ?? []).flatMap((id) => tables.get(id) ?? []))
      reached.add(tables.get(source.root ?? source.id) ?? source)
  }
  return [...reached].filter((table) => table !== view && !isPlainView(table))
}

/** The materialized views that are not kept and may show rows of a managed table, each after those that it reads. */
export function viewsToRefresh(tables: TablesById, isKept: (table: Table) => boolean): Table[] {
  const views = [...tables.values()].filter((table) => table.view?.materialized && !isKept(table))
  const sources = views.map((view) => sourcesOf(view, tables))
  const dependenciesOf = (at: number): number[] =>
    sources[at]!.map((source) => views.indexOf(source)).filter((index) => index >= 0)
  const refreshed = new Set<Table>()
  const isCleaned = (table: Table): boolean => refreshed.has(table) || (holdsRows(table) && !isKept(table))
  for (const at of componentsInOrder(views.length, dependenciesOf).flat()) {
    // One that names no table reads through a function.
    if (!sources[at]!.length || sources[at]!.some(isCleaned)) refreshed.add(views[at]!)
  }
  return [...refreshed]
}

/** Marks the tables whose triggers or rules put new rows into their inheritance children, and those children. */
export function markRouting(tables: readonly Table[]): void {
  const parents = tables.filter(({ inherited, triggers }) => inherited && triggers.includes('insert'))
  for (const parent of parents) {
    const family = new Set([parent])
    for (const { id } of family)
      for (const child of tables) if (child.inherits?.includes(id)) family.add(child)
    const children = [...family].slice(1)
    const routes = parent.triggerEffects?.some(
      ({ events, writes }) =>
        events.includes('insert') && children.some(({ id }) => writes?.includes(id) ?? true),
    )
    if (!routes) continue
    parent.routesInserts = true
    for (const child of children) (child.routedFrom ??= []).push(parent.id)
  }
}
