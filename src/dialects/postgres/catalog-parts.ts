import type { CheckConstraint, Column, ForeignKey, Trigger, ViewDetails } from '../../rows/schema/model.js'
import {
  type ColumnRow,
  type ForeignKeyRow,
  idOf,
  type RelationRow,
  type SequenceRow,
  type TriggerRow,
} from './catalog-rows.js'
import { columnType, domainChain, type TypeRows } from './types.js'

const CONSTANT =
  /^(?:\(?-?[\d.]+\)?|true|false|NULL|ARRAY\[\]|B?'(?:[^']|'')*')(?:::[\w\s."[\]]+(?:\([\d,]+\))?[\w\s[\]]*)*$/
const NEXT_VALUE =
  /^\(?nextval\(\(*'(?:[^']|'')+'(?:::[a-z ]+\))+(?:\)::(?:smallint|integer|bigint|numeric))?$/
const ACTIONS = { a: 'no action', r: 'restrict', c: 'cascade', n: 'set null', d: 'set default' } as const
const TRIGGER_STATES = { O: 'enabled', D: 'disabled', A: 'always', R: 'replica' } as const
const TRIGGER_BITS = { row: 1, before: 2, insert: 4, delete: 8, update: 16, truncate: 32, instead: 64 }
const WRITABLE_BITS = { update: 4, insert: 8, delete: 16 }

export function columnOf(
  row: ColumnRow,
  types: TypeRows,
  sequences: SequenceRow[],
  checksByDomain: ReadonlyMap<string, CheckConstraint[]>,
): Column {
  const domains = domainChain(types, row.type)
  const type = columnType(types, row.type, row.modifier, row.sql)
  const column: Column = {
    name: row.name,
    type,
    nullable: !row.notNull && !domains.some(({ notNull }) => notNull),
  }
  const checks = domains.flatMap(({ oid }) => checksByDomain.get(oid) ?? [])
  if (checks.length) column.domainChecks = checks.map(({ name, sql }) => ({ name, sql, columns: [row.name] }))
  if (row.computed) return { ...column, computed: true, computedSql: row.default! }
  const sql = row.default ?? domains.find((domain) => domain.default !== null)?.default
  const own = sequences.filter(({ number }) => number === row.number)
  const isNumber = type.kind === 'integer' || type.kind === 'decimal'
  if (own.length === 1 && isNumber && (!sql || NEXT_VALUE.test(sql)))
    return { ...column, counter: idOf(own[0]!) }
  return sql ? { ...column, default: { sql, volatile: !CONSTANT.test(sql) } } : column
}

export function foreignKeyOf(row: ForeignKeyRow, parent: string): ForeignKey {
  const { name, columns, parentColumns, deferrable, initiallyDeferred } = row
  const key: ForeignKey = {
    name,
    columns,
    parent,
    parentColumns,
    deferrable,
    initiallyDeferred,
    cascades: row.onDelete !== 'a' && row.onDelete !== 'r',
    onDelete: ACTIONS[row.onDelete],
    onUpdate: ACTIONS[row.onUpdate],
  }
  if (!row.hasPeriod) return key
  return {
    ...key,
    columns: columns.slice(0, -1),
    parentColumns: parentColumns.slice(0, -1),
    period: { column: columns.at(-1)!, parentColumn: parentColumns.at(-1)! },
  }
}

export function triggerOf(
  { name, kind, bits, state, deferrable, initiallyDeferred }: TriggerRow,
  table: string,
): Trigger {
  const has = (bit: keyof typeof TRIGGER_BITS): boolean => (bits & TRIGGER_BITS[bit]) > 0
  return {
    name,
    kind,
    table,
    events: (['insert', 'update', 'delete', 'truncate'] as const).filter(has),
    timing: (['before', 'instead'] as const).find(has) ?? 'after',
    level: has('row') ? 'row' : 'statement',
    state: TRIGGER_STATES[state],
    ...(deferrable && { deferrable, initiallyDeferred }),
  }
}

export function viewOf({ kind, writable }: RelationRow, reads: string[]): ViewDetails {
  return {
    reads,
    writable: (['insert', 'update', 'delete'] as const).filter((event) => writable & WRITABLE_BITS[event]),
    ...(kind === 'm' && { materialized: true }),
  }
}
