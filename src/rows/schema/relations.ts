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
    const [view, read] = [views[at]!, sources[at]!]
    // An index without content could not get the entries of a kept table back.
    if (view.view!.index === 'contentless' ? read.every(isCleaned) : !read.length || read.some(isCleaned))
      refreshed.add(view)
  }
  return [...refreshed]
}

/** Gives inheritance children their `ancestors`, and marks the tables whose triggers or rules route new rows to them. */
export function markInheritance(tables: readonly Table[]): void {
  for (const parent of tables.filter(({ inherited }) => inherited)) {
    const family = new Set([parent])
    for (const { id } of family)
      for (const child of tables) if (child.inherits?.includes(id)) family.add(child)
    const children = [...family].slice(1)
    for (const child of children) (child.ancestors ??= []).push(parent.id)
    const routes = parent.triggerEffects?.some(
      ({ events, writes }) =>
        events.includes('insert') && children.some(({ id }) => writes?.includes(id) ?? true),
    )
    if (!routes) continue
    parent.routesInserts = true
    for (const child of children) (child.routedFrom ??= []).push(parent.id)
  }
}

/** Whether a plain SELECT of `parent` shows this table's rows. An endpoint of an earlier release tells only of routing. */
export function isShownBy({ ancestors, routedFrom }: Table, parent: string): boolean {
  return (ancestors ?? routedFrom)?.includes(parent) ?? false
}
