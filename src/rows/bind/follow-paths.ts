import { CucumberDbError } from '../../errors.js'
import { count, quote } from '../../words.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import type { ForeignKey, Table } from '../schema/model.js'
import { columnOf, type Hop } from '../schema/names.js'
import { ownColumnsOf, pathsIn } from '../schema/paths.js'
import { isKind, isKnown, isLeftOut, OMITTED, type Value } from '../values/value.js'
import { type BoundRow, type BoundTable, HIDDEN_CAPTURE, type Load, placeOfRow } from './model.js'
import { byFirstHop, type Criterion, listedRow, type ParentRow, ParentRows } from './parent-rows.js'
import { mergeTables, valueIn, withColumns } from './reshape.js'
import type { StoredTables } from './stored-tables.js'

export interface FollowOptions {
  schema: ManagedSchema
  stored: StoredTables
  /** Rows that are not stored yet, but will be before this load. */
  earlier: readonly BoundTable[]
  /** The load may list rows that are stored already. */
  relists: boolean
  /** Set if a missing parent is made. It gives the new row the option `defaults`. */
  supply: ((table: Table, made: BoundTable, row: BoundRow) => void) | undefined
  /** Called when a parent's key cannot be known before the earlier rows are stored. */
  whenLive: (() => void) | undefined
}

function describeCriteria(criteria: readonly Criterion[]): string {
  const describe = ({ hops, column, value }: Criterion): string =>
    `${[...hops.map(({ parent }) => parent.name), column].join('.')} = ${typeof value === 'string' ? quote(value) : 'NULL'}`
  return criteria
    .filter(({ value }) => isKnown(value))
    .map(describe)
    .join(' and ')
}

/** Gives each row the keys of the parents that its paths pick. It changes the rows of `parts`. */
class PathFollower {
  readonly made = new Map<Table, BoundTable>()
  private readonly parents: ParentRows
  private readonly chosen = new Map<BoundRow, Map<ForeignKey, ParentRow | undefined>>()
  private captures = 0

  constructor(
    private readonly parts: ReadonlySet<BoundTable>,
    private readonly options: FollowOptions,
  ) {
    const { schema, stored, earlier, relists } = options
    this.parents = new ParentRows(stored, (row, key) => this.parentsOf(row)?.get(key), relists)
    for (const bound of [...earlier, ...parts]) {
      const table = schema.rootOf(schema.byId(bound.table))
      for (const row of bound.rows) this.parents.add(table, listedRow(bound, row))
    }
  }

  /** Follows a listed row's paths, once. */
  parentsOf({ listed }: ParentRow): Map<ForeignKey, ParentRow | undefined> | undefined {
    if (!listed || !this.parts.has(listed.bound) || this.chosen.has(listed.row))
      return listed && this.chosen.get(listed.row)
    const { bound, row } = listed
    const table = this.options.schema.byId(bound.table)
    const criteria = pathsIn(table, bound.columns).flatMap(({ name, hops, target }): Criterion[] => {
      const value = valueIn(bound, name)(row)
      if (isKnown(value)) return [{ hops, column: target.name, value }]
      if (isKind(value, 'omitted')) return []
      const reason = `In table ${quote(table.label)}, ${quote(name)} picks a parent, so it needs a value that is known before this load. Capture it in an earlier step.`
      throw new CucumberDbError('VALUE_INVALID', reason, { place: placeOfRow(row) })
    })
    return this.link(table, bound, row, criteria)
  }

  private link(
    table: Table,
    bound: BoundTable,
    row: BoundRow,
    criteria: readonly Criterion[],
  ): Map<ForeignKey, ParentRow | undefined> {
    const chosen = new Map<ForeignKey, ParentRow | undefined>()
    this.chosen.set(row, chosen)
    // A shorter key first, since its column may narrow a longer one's choice.
    const keys = byFirstHop(criteria).sort(([a], [b]) => a.key.columns.length - b.key.columns.length)
    for (const [hop, wanted] of keys) {
      const { columns, parentColumns } = hop.key
      const positions = columns.map((name) => bound.columns.indexOf(name))
      // The option `defaults` may name a tenant, but not the very parent that a path picks.
      if (columns.every((name) => row.supplied?.includes(name)))
        for (const at of positions) row.values[at] = OMITTED
      const open = [...columns.keys()].filter((at) => isLeftOut(row.values[positions[at]!]))
      const given = [...columns.keys()]
        .filter((at) => !open.includes(at))
        .map((at): Criterion => ({
          hops: [],
          column: parentColumns[at]!,
          value: row.values[positions[at]!] as Value,
        }))
      const isBlank = wanted.every(({ value }) => value === null)
      const parent = isBlank ? undefined : this.choose(table, row, hop, [...wanted, ...given])
      chosen.set(hop.key, parent)
      // One NULL is enough for a key. If none is allowed, the server says so, and `fill` picks no other parent.
      const nullable = open.filter((at) => columnOf(table, columns[at]!).nullable)
      for (const at of parent || !nullable.length ? open : nullable)
        row.values[positions[at]!] = parent ? this.keyCell(parent, parentColumns[at]!) : null
      if (row.supplied) row.supplied = row.supplied.filter((name) => !columns.includes(name))
    }
    return chosen
  }

  private choose(table: Table, row: BoundRow, { parent }: Hop, criteria: Criterion[]): ParentRow {
    const { schema, supply } = this.options
    const found = this.parents.matching(parent, criteria)
    if (found.length === 1) return found[0]!
    const byKey = criteria.filter(({ hops, column }) => !hops.length && parent.key.includes(column))
    const isKeyTaken =
      byKey.length > 0 && byKey.length >= parent.key.length && this.parents.matching(parent, byKey).length > 0
    const mayMake = !isKeyTaken && schema.isManaged(parent)
    if (!found.length && supply && mayMake) return this.make(parent, criteria, row)
    const subject = `This row of table ${quote(table.label)} refers to the ${quote(parent.label)} with ${describeCriteria(criteria)}`
    const place = placeOfRow(row)
    if (found.length)
      throw new CucumberDbError(
        'VALUE_AMBIGUOUS',
        `${subject}, and ${count(found.length, 'row')} fit. List another column that tells them apart.`,
        { place },
      )
    const advice = isKeyTaken
      ? 'The row with that key has other values.'
      : `Add that row first${mayMake ? ', or set the option "fill" to have it made' : ''}.`
    throw new CucumberDbError('DANGLING_REFERENCE', `${subject}, and there is none. ${advice}`, { place })
  }

  private make(table: Table, criteria: readonly Criterion[], child: BoundRow): ParentRow {
    const columns = table.columns.filter(({ computed }) => !computed).map(({ name }) => name)
    const bound = this.made.get(table) ?? { table: table.id, place: placeOfRow(child), columns, rows: [] }
    this.made.set(table, bound)
    const given = new Map(
      criteria.flatMap(({ hops, column, value }) => (hops.length ? [] : [[column, value] as const])),
    )
    const values = columns.map((name) => (given.has(name) ? (given.get(name) as Value) : OMITTED))
    const row: BoundRow = { values, source: child.source, line: child.line }
    bound.rows.push(row)
    this.options.supply!(table, bound, row)
    this.link(table, bound, row, criteria)
    const made = listedRow(bound, row)
    this.parents.add(table, made)
    return made
  }

  /** What a child writes for this column of its parent. A generated value is passed on as a hidden variable. */
  private keyCell(parent: ParentRow, name: string): Value {
    const { listed } = parent
    const isOwn = listed && (this.parts.has(listed.bound) || [...this.made.values()].includes(listed.bound))
    if (listed && !isOwn && !isKnown(parent.get(name))) this.options.whenLive!()
    this.parentsOf(parent)
    if (listed && isLeftOut(parent.get(name)))
      listed.row.values[listed.bound.columns.indexOf(name)] = {
        kind: 'capture',
        name: `${HIDDEN_CAPTURE}parent ${this.captures++}`,
      }
    const value = parent.get(name)
    return isKind(value, 'capture') ? { kind: 'var', name: value.name } : value
  }
}

function withoutPaths(table: Table, bound: BoundTable): BoundTable {
  const isOwn = bound.columns.map((name) => !pathsIn(table, [name]).length)
  if (!isOwn.includes(false)) return bound
  const own = <Item>(items: Item[]): Item[] => items.filter((_, at) => isOwn[at])
  return {
    ...bound,
    columns: own(bound.columns),
    rows: bound.rows.map((row) => ({ ...row, values: own(row.values) })),
  }
}

/** Replaces the columns that follow foreign keys by those keys' own columns. */
export function followPaths(load: Load, options: FollowOptions): Load {
  const { schema } = options
  const tableOf = ({ table }: BoundTable): Table => schema.byId(table)
  const hops = load.flatMap((bound) => pathsIn(tableOf(bound), bound.columns)).flatMap((path) => path.hops)
  const isInvolved = ({ table }: BoundTable): boolean =>
    hops.some(({ parent }) => parent === schema.rootOf(schema.byId(table)))
  const parts = load.map((bound) => {
    const table = tableOf(bound)
    const referred = hops.flatMap(({ key, parent }) =>
      parent === schema.rootOf(table) ? key.parentColumns : [],
    )
    const own = pathsIn(table, bound.columns).flatMap(({ name }) => ownColumnsOf(table, name))
    const isGenerated = (name: string): boolean => bound.rows.map(valueIn(bound, name)).some(isLeftOut)
    // A part that need not change keeps its identity, by which it is cached.
    return own.length || referred.some(isGenerated) ? withColumns(bound, [...own, ...referred]) : bound
  })
  const involved = parts.filter((bound, at) => bound !== load[at] || isInvolved(bound))
  const follower = new PathFollower(new Set(involved), {
    ...options,
    earlier: options.earlier.filter(isInvolved),
  })
  for (const table of schema.inOrder(new Set(involved.map(tableOf))).flat())
    for (const bound of involved.filter((each) => each.table === table.id))
      for (const row of bound.rows) follower.parentsOf(listedRow(bound, row))
  return mergeTables([
    ...parts.map((bound) => withoutPaths(tableOf(bound), bound)),
    ...follower.made.values(),
  ])
}
