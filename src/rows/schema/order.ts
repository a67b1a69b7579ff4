import { componentsInOrder } from './graph.js'
import type { Table } from './model.js'

/**
 * Parents first; tables that refer to each other in a cycle share a group. Tables with insert triggers come as
 * late as they can, so that the rows which they write elsewhere take no id that a dataset lists.
 */
export function groupsInOrder(tables: readonly Table[]): Table[][] {
  const positions = new Map(tables.map(({ id }, position) => [id, position]))
  const parentsOf = (node: number): number[] =>
    tables[node]!.foreignKeys.flatMap(({ parent }) => positions.get(parent) ?? [])
  const isLate = new Set<number>()
  const early: Table[][] = []
  const late: Table[][] = []
  for (const group of componentsInOrder(tables.length, parentsOf)) {
    const waits = group.some(
      (node) =>
        tables[node]!.triggers.includes('insert') || parentsOf(node).some((parent) => isLate.has(parent)),
    )
    if (waits) for (const node of group) isLate.add(node)
    const list = waits ? late : early
    list.push(group.map((node) => tables[node]!))
  }
  return [...early, ...late]
}
