import { HIDDEN_CAPTURE } from '../bind/model.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import { isKind, isLeftOut, type Value } from '../values/value.js'
import type { DraftRow, DraftTable } from './draft.js'
import { type Link, Linker } from './link.js'
import type { TableRows } from './table-rows.js'
import type { ParentSource } from './solve/repair.js'
import { asText } from './sql/value.js'

/** Makes sure that the foreign keys of a row refer to rows that exist. */
export class Parents {
  private readonly links = new Map<TableRows, Link[]>()
  private readonly linker: Linker

  /** `complete` fills a row that is made or referred to. */
  constructor(
    private readonly schema: ManagedSchema,
    private readonly tableRowsById: ReadonlyMap<string, DraftTable>,
    private readonly complete: (draft: DraftRow) => void,
  ) {
    this.linker = new Linker(schema, complete)
  }

  /** Under a check such as `a < b`, the key of `a` comes first, since later parents have higher keys. */
  linksOf(tableRows: TableRows): Link[] {
    if (!this.links.has(tableRows)) {
      const links = this.schema.rootOf(tableRows.table).foreignKeys.flatMap((key) => {
        const parent = this.tableRowsById.get(key.parent)
        return parent ? [{ key, parent }] : []
      })
      const pairs = tableRows.rules.ordered.filter((pair) =>
        pair.every((name) => this.sourceOf(tableRows, name)),
      )
      const isIn = ({ key }: Pick<Link, 'key'>, side: number): boolean =>
        pairs.some((pair) => key.columns.includes(pair[side]!))
      const sorted = links.sort((a, b) => Number(isIn(a, 1)) - Number(isIn(b, 1)))
      const marked = sorted.map((link) => ({ ...link, isOrdered: isIn(link, 0) || isIn(link, 1) }))
      this.links.set(tableRows, marked)
    }
    return this.links.get(tableRows)!
  }

  sourceOf(tableRows: TableRows, column: string): ReturnType<ParentSource> {
    const keys = this.schema
      .rootOf(tableRows.table)
      .foreignKeys.filter(({ columns }) => columns.includes(column))
    if (!keys.length) return undefined
    const parents = keys.flatMap((key) => this.tableRowsById.get(key.parent) ?? [])
    const usable = parents.filter(
      ({ table, stored, drafts }) => this.schema.isManaged(table) || stored.length || drafts.length,
    )
    return !usable.length ? 'none' : usable.some((parent) => parent === tableRows) ? 'own' : 'other'
  }

  /** Notes the columns that `linkToParents` is going to give a value because they share a key with a required one. */
  markColumnsOfParents(draft: DraftRow): void {
    const { needsParent, getsParent } = draft
    for (const { key } of this.linksOf(draft.tableRows)) {
      if (!key.columns.some((name) => needsParent.has(name) && !getsParent.has(name))) continue
      for (const name of key.columns) if (!draft.tableRows.column(name).computed) getsParent.add(name)
    }
  }

  linkToParents(draft: DraftRow): void {
    for (const link of this.linksOf(draft.tableRows)) {
      const { columns } = link.key
      if (columns.some((name) => draft.get(name) === null)) continue
      if (columns.some((name) => draft.needsParent.has(name) && isLeftOut(draft.get(name))))
        this.linker.link(draft, link)
      else this.createNamedParent(draft, link, true)
    }
    draft.getsParent.clear()
  }

  /** The row names its parent's key, or with `byDefault` lets a default name it. If no such parent exists, one is made. */
  createNamedParent(draft: DraftRow, { key, parent }: Link, byDefault = false): void {
    const values = key.columns.map((name) =>
      byDefault && isLeftOut(draft.get(name)) ? defaultOf(draft, name) : draft.get(name),
    )
    if (!values.every(isNamed) || !this.schema.isManaged(parent.table)) return
    // A listed parent whose key is yet to be generated may well be the one meant.
    if (parent.holds(key.parentColumns, values) || parent.mayGet(key.parentColumns, values)) return
    if (
      key.columns.some((name) => typeof draft.get(name) !== 'string') &&
      probablyExists(parent, key.parentColumns, values)
    )
      return
    // A generated id was only estimated, so it is written out.
    for (const [at, name] of key.columns.entries())
      if (draft.tableRows.column(name).counter && isLeftOut(draft.get(name)))
        draft.supply(name, values[at]!, false)
    this.complete(
      parent.addDraft(new Map(key.parentColumns.map((name, at) => [name, values[at]!])), draft.row),
    )
  }
}

function defaultOf(draft: DraftRow, name: string): string | undefined {
  return asText(draft.environment().column(name))
}

/** A value, or the generated key of the parent that another foreign key of the row has chosen. */
function isNamed(value: Value | undefined): value is Value {
  return typeof value === 'string' || (isKind(value, 'var') && value.name.startsWith(HIDDEN_CAPTURE))
}

/** Whether some parent is going to have this key once the server has supplied ids and defaults. */
function probablyExists(parent: DraftTable, columns: readonly string[], values: readonly Value[]): boolean {
  const texts = columns.map((name, at) => asText(parent.sqlValueOf(name, values[at]!)))
  if (!texts.every((text) => text !== undefined)) return false
  const at = columns.findIndex((name) => parent.column(name).counter)
  const number = at < 0 ? 1 : Number(texts[at]) - parent.estimatedId(parent.column(columns[at]!), 0)
  const likely = parent.drafts[number - 1]?.environment()
  return (
    parent.holds(columns, texts) ||
    (!!likely && columns.every((name, at) => asText(likely.column(name)) === texts[at]))
  )
}
