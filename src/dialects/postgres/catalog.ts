import { groupBy } from '../../collections.js'
import {
  chooseKey,
  type Catalog,
  type Column,
  type Counter,
  type Table,
  type TriggerEvent,
} from '../../rows/schema/model.js'
import { labelTables } from '../../rows/schema/names.js'
import type { Runner } from '../dialect.js'
import { CATALOG } from './catalog-sql.js'
import { identifier } from './quote.js'
import { columnType, domainChain, readTypes, type TypeRows } from './types.js'

interface Named {
  schema: string
  name: string
}

interface RelationRow extends Named {
  oid: string
  kind: string
  root: string | null
  isOpen: boolean
  inherited: boolean
  ownedByExtension: boolean
}

interface ColumnRow {
  relation: string
  number: number
  name: string
  type: string
  modifier: number
  sql: string
  notNull: boolean
  computed: boolean
  default: string | null
}

type SequenceRow = Named & { start: string; step: string; last: string; relation: string; number: number }

interface Found {
  database: string
  relations: RelationRow[]
  columns: ColumnRow[]
  keys: { relation: string; isPrimary: boolean; isPlain: boolean; columns: string[] }[]
  foreignKeys: (Table['foreignKeys'][number] & { relation: string })[]
  triggers: (Record<TriggerEvent, boolean> & { relation: string })[]
  sequences: SequenceRow[]
}

const CONSTANT =
  /^(?:\(?-?[\d.]+\)?|true|false|NULL|ARRAY\[\]|B?'(?:[^']|'')*')(?:::[\w\s."[\]]+(?:\([\d,]+\))?[\w\s[\]]*)*$/
const NEXT_VALUE = /^\(?nextval\('(?:[^']|'')+'::regclass\)(?:\)::(?:smallint|integer|bigint|numeric))?$/
const EVENTS = ['insert', 'update', 'delete'] as const

function idOf({ schema, name }: Named): string {
  return `${identifier(schema)}.${identifier(name)}`
}

function columnOf(row: ColumnRow, types: TypeRows, sequences: SequenceRow[]): Column {
  const domains = domainChain(types, row.type)
  const type = columnType(types, row.type, row.modifier, row.sql)
  const column: Column = {
    name: row.name,
    type,
    nullable: !row.notNull && !domains.some(({ notNull }) => notNull),
  }
  if (row.computed) return { ...column, computed: true }
  const sql = row.default ?? domains.find((domain) => domain.default !== null)?.default
  const own = sequences.filter(({ number }) => number === row.number)
  const isNumber = type.kind === 'integer' || type.kind === 'decimal'
  if (own.length === 1 && isNumber && (!sql || NEXT_VALUE.test(sql)))
    return { ...column, counter: idOf(own[0]!) }
  return sql ? { ...column, default: { sql, volatile: !CONSTANT.test(sql) } } : column
}

function kindOf({ kind, root, isOpen }: RelationRow, hasForeignPartition: boolean): Table['kind'] {
  if (kind === 'v' || kind === 'm') return 'view'
  if (kind === 'f' || !isOpen || hasForeignPartition) return 'external'
  if (root) return 'partition'
  return kind === 'p' ? 'partitioned' : 'table'
}

export async function readCatalog(runner: Runner): Promise<Omit<Catalog, 'embedded'>> {
  const found = JSON.parse((await runner.query(CATALOG)).rows[0]![0]!) as Found
  const types = await readTypes(
    runner,
    found.columns.map(({ type }) => type),
  )
  const relations = new Map(found.relations.map((relation) => [relation.oid, relation]))
  const rootOf = (oid: string): string => relations.get(oid)?.root ?? oid
  const withForeignPartition = new Set(
    found.relations.filter(({ kind }) => kind === 'f').map(({ oid }) => rootOf(oid)),
  )
  const columns = groupBy(found.columns, ({ relation }) => relation)
  const keys = groupBy(found.keys, ({ relation }) => relation)
  const sequences = groupBy(found.sequences, ({ relation }) => relation)
  // A partition is written and emptied through its root, so the root answers for it.
  const foreignKeys = groupBy(
    found.foreignKeys.filter(({ parent }) => relations.has(parent)),
    ({ relation }) => rootOf(relation),
  )
  const triggers = groupBy(found.triggers, ({ relation }) => rootOf(relation))

  const tables = found.relations.map((relation): Table => {
    const { oid, schema, name, root } = relation
    const used = sequences.get(oid) ?? []
    const own = (columns.get(oid) ?? []).map((row) => columnOf(row, types, used))
    const unique = (keys.get(oid) ?? []).filter((key) => key.columns.length)
    return {
      id: idOf(relation),
      schema,
      name,
      label: name,
      kind: kindOf(relation, withForeignPartition.has(rootOf(oid))),
      ...(root ? { root: idOf(relations.get(root)!) } : {}),
      ownedByExtension: relation.ownedByExtension,
      inherited: relation.inherited,
      columns: own,
      key: chooseKey(
        own,
        unique.filter(({ isPlain }) => isPlain).map((key) => key.columns),
      ),
      uniqueKeys: unique.map((key) => key.columns),
      partialKeys: unique.filter(({ isPlain }) => !isPlain).map((key) => key.columns),
      foreignKeys: (foreignKeys.get(oid) ?? []).map((key) => ({
        name: key.name,
        columns: key.columns,
        parent: idOf(relations.get(rootOf(key.parent))!),
        parentColumns: key.parentColumns,
        deferrable: key.deferrable,
        cascades: key.cascades,
      })),
      triggers: EVENTS.filter((event) => triggers.get(rootOf(oid))?.some((trigger) => trigger[event])),
      counters: [...new Set(used.map(idOf))],
    }
  })
  const counters = new Map<string, Counter>(
    found.sequences.map((row) => [
      idOf(row),
      { id: idOf(row), start: row.start, step: row.step, last: row.last },
    ]),
  )
  return {
    dialect: 'postgres',
    database: found.database,
    tables: labelTables(tables),
    counters: [...counters.values()],
  }
}
