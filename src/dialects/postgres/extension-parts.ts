import { groupBy } from '../../collections.js'
import type { CatalogRows, RelationRow } from './catalog-rows.js'

/**
 * An extension may store a table's rows in inheritance children of its own, as TimescaleDB does. They come and go, so
 * they are left out, and the table is read and written as a whole. Beside children of the user's, they count as such.
 */
export function hideExtensionParts(found: CatalogRows): void {
  const relations = new Map(found.relations.map((relation) => [relation.oid, relation]))
  const children = groupBy(found.parents, ({ parent }) => parent)
  const hidden = new Set<RelationRow>()
  for (const table of found.relations.filter(
    ({ inherited, ownedByExtension }) => inherited && !ownedByExtension,
  )) {
    const family = new Set([table])
    for (const { oid } of family)
      for (const { relation } of children.get(oid) ?? []) family.add(relations.get(relation) ?? table)
    const parts = [...family].slice(1)
    if (parts.length && parts.every(({ ownedByExtension }) => ownedByExtension)) {
      Object.assign(table, { inherited: false, hasHiddenParts: true })
      for (const part of parts) hidden.add(part)
    } else for (const part of parts) part.ownedByExtension = false
  }
  found.relations = found.relations.filter((relation) => !hidden.has(relation))
}
