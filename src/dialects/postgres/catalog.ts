import { groupBy } from '../../collections.js'
import { type ServerCatalog, chooseKey, type Counter, eventsOf, type Table } from '../../rows/schema/model.js'
import { labelTables } from '../../rows/schema/names.js'
import { markInheritance } from '../../rows/schema/relations.js'
import type { Runner } from '../connection.js'
import { columnOf, foreignKeyOf, triggerOf, viewOf } from './catalog-parts.js'
import { type CatalogRows, idOf, type KeyRow, type RelationRow } from './catalog-rows.js'
import { catalogQuery, REVISION } from './catalog-sql.js'
import { hideExtensionParts } from './extension-parts.js'
import { linkNamedSequences } from './named-sequences.js'
import { addTriggerEffects } from './trigger-effects.js'
import { readTypes, type TypeRows } from './types.js'

const STRATEGIES = { r: 'range', l: 'list', h: 'hash' } as const

function kindOf(
  { kind, root, isOpen, hasHiddenParts }: RelationRow,
  hasForeignPartition: boolean,
): Table['kind'] {
  if (kind === 'v' || kind === 'm') return 'view'
  if (kind === 'f' || !isOpen || hasForeignPartition) return 'external'
  if (root) return 'partition'
  return kind === 'p' || hasHiddenParts ? 'partitioned' : 'table'
}

function isUnreadable({ isReadable, isOpen, rowSecurity, owned }: RelationRow): boolean {
  return !isReadable || !isOpen || (!!rowSecurity?.applies && !owned)
}

/** Looks rows up by their relation, or by the one that `ownerOf` puts in its place. */
function byRelation<Row extends { relation: string | null }>(
  rows: readonly Row[],
  ownerOf = (oid: string): string => oid,
): (oid: string) => Row[] {
  const groups = groupBy(rows, ({ relation }) => relation && ownerOf(relation))
  return (oid) => groups.get(oid) ?? []
}

function tablesOf(found: CatalogRows, types: TypeRows): Table[] {
  const relations = new Map(found.relations.map((relation) => [relation.oid, relation]))
  const rootOf = (oid: string): string => relations.get(oid)?.root ?? oid
  const idAt = (oid: string): string => idOf(relations.get(oid)!)
  const withForeignPartition = new Set(
    found.relations.filter(({ kind }) => kind === 'f').map(({ oid }) => rootOf(oid)),
  )
  const withForeignOwner = new Set(
    found.relations.filter(({ owned }) => !owned).map(({ oid }) => rootOf(oid)),
  )
  const columnsAt = byRelation(found.columns)
  const keysAt = byRelation(found.keys.filter(({ columns }) => columns.length))
  const sequencesAt = byRelation(found.sequences)
  const checksAt = byRelation(found.checks)
  const checksByDomain = groupBy(found.checks, ({ domain }) => domain)
  const parentsAt = byRelation(found.parents.filter(({ parent }) => relations.has(parent)))
  const partitioningAt = byRelation(found.partitionings)
  const sourcesAt = byRelation(found.viewSources.filter(({ source }) => relations.has(source)))
  // A partition is written and emptied through its root, so the root answers for it.
  const foreignKeysAt = byRelation(
    found.foreignKeys.filter(({ parent }) => relations.has(parent)),
    rootOf,
  )
  const triggersAt = byRelation(found.triggers, rootOf)

  const tables = found.relations.map((relation): Table => {
    const { oid, schema, name, root, rowSecurity, bound, boundCondition: condition } = relation
    const columns = columnsAt(oid).map((row) => columnOf(row, types, sequencesAt(oid), checksByDomain))
    const keysThat = (fits: (key: KeyRow) => boolean): string[][] =>
      keysAt(oid)
        .filter(fits)
        .map((key) => key.columns)
    const nullsNotDistinctKeys = keysThat((key) => key.nullsNotDistinct)
    const periodColumns = keysThat((key) => key.hasPeriod).map((columns) => columns.at(-1)!)
    const keyConditions = keysAt(oid).flatMap((key) =>
      key.condition ? { columns: key.columns, sql: key.condition } : [],
    )
    const triggers = triggersAt(oid).map((row) => triggerOf(row, idAt(row.relation)))
    const checks = checksAt(oid).map((row) => ({ name: row.name, sql: row.sql, columns: row.columns }))
    const parents = parentsAt(oid).map(({ parent }) => idAt(parent))
    const [partitioning] = partitioningAt(oid)
    const kind = kindOf(relation, withForeignPartition.has(rootOf(oid)))
    return {
      id: idOf(relation),
      schema,
      name,
      label: name,
      kind,
      ...(root && { root: idAt(root) }),
      ownedByExtension: relation.ownedByExtension,
      inherited: relation.inherited,
      ...(relation.hasHiddenParts && { hasHiddenParts: true }),
      ...(!bound && parents.length > 0 && { inherits: parents }),
      ...(bound && { bound: { parent: parents[0]!, sql: bound, ...(condition && { condition }) } }),
      ...(partitioning && {
        partitioning: {
          strategy: STRATEGIES[partitioning.strategy],
          columns: partitioning.columns,
          sql: partitioning.sql,
        },
      }),
      ...(kind === 'view' && {
        view: viewOf(
          relation,
          sourcesAt(oid).map(({ source }) => idAt(source)),
        ),
      }),
      ownedByRole: relation.owned && !withForeignOwner.has(oid),
      ...(isUnreadable(relation) && { unreadable: true }),
      ...(rowSecurity && { rowSecurity }),
      columns,
      key: chooseKey(
        columns,
        keysThat((key) => key.isPlain),
      ),
      uniqueKeys: keysThat(() => true),
      partialKeys: keysThat((key) => !key.isPlain),
      ...(periodColumns.length > 0 && { periodColumns }),
      ...(keyConditions.length > 0 && { keyConditions }),
      ...(nullsNotDistinctKeys.length > 0 && { nullsNotDistinctKeys }),
      foreignKeys: foreignKeysAt(oid).map((key) => foreignKeyOf(key, idAt(rootOf(key.parent)))),
      ...(checks.length > 0 && { checks }),
      triggers: eventsOf(triggers),
      ...(triggers.length > 0 && { triggerDetails: triggers }),
      counters: kind === 'view' ? [] : [...new Set(sequencesAt(oid).map(idOf))],
    }
  })
  const byId = new Map(tables.map((table) => [table.id, table]))
  for (const table of tables) if (table.root) table.triggers = byId.get(table.root)!.triggers
  return labelTables(tables)
}

function countersOf({ sequences }: CatalogRows): Counter[] {
  const counters = sequences.map(({ schema, name, start, step, last, cached }): Counter => ({
    id: idOf({ schema, name }),
    start,
    step,
    last,
    sequence: { schema, name },
    ...(cached ? { isCachedBySessions: true } : {}),
  }))
  return [...new Map(counters.map((counter) => [counter.id, counter])).values()]
}

export async function readCatalog(runner: Runner): Promise<ServerCatalog> {
  const valueOf = async (sql: string): Promise<string> => (await runner.query(sql)).rows[0]![0]!
  const version = Number(await valueOf("SELECT current_setting('server_version_num')::int / 10000"))
  const found = JSON.parse(await valueOf(catalogQuery(version))) as CatalogRows
  hideExtensionParts(found)
  linkNamedSequences(found)
  const types = await readTypes(
    runner,
    found.columns.map(({ type }) => type),
  )
  const tables = tablesOf(found, types)
  await addTriggerEffects(runner, tables)
  markInheritance(tables)
  return {
    dialect: 'postgres',
    database: found.database,
    tables,
    counters: countersOf(found),
    revision: await valueOf(REVISION),
  }
}
