import type { ColumnType } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'

export interface TypeRow {
  oid: string
  name: string
  sql: string
  isBuiltIn: boolean
  /** Of a domain. */
  base: string | null
  modifier: number
  notNull: boolean
  default: string | null
  element: string | null
  labels: string[] | null
  /** Of a domain: its base type in full, as `geometry(Point,4326)`. */
  baseSql: string | null
  /** Of a composite type. */
  fields: number | null
  /** Of `money`: how the server spells 1. */
  one: string | null
}

export type TypeRows = ReadonlyMap<string, TypeRow>

const VARLENA_HEADER = 4
/** Finest first, each with its bit in a modifier's upper half. */
const INTERVAL_FIELDS = [
  ['second', 12],
  ['minute', 11],
  ['hour', 10],
  ['day', 3],
  ['month', 1],
  ['year', 2],
] as const
const INTEGER_BITS = new Map([
  ['int2', 15n],
  ['int4', 31n],
  ['int8', 63n],
])

/** These types, and those that they are made of. */
export async function readTypes(runner: Runner, oids: Iterable<string | number>): Promise<TypeRows> {
  const { rows } = await runner.query(`
    WITH RECURSIVE used(oid) AS (
      SELECT pg_catalog.unnest('{${[...new Set(oids)].map(Number).join()}}'::oid[])
      UNION
      SELECT CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END FROM used JOIN pg_catalog.pg_type t USING (oid))
    SELECT json_build_object(
      'oid', t.oid, 'name', typname, 'sql', format_type(t.oid, NULL),
      'isBuiltIn', typnamespace = 'pg_catalog'::regnamespace,
      'base', nullif(typbasetype, 0), 'modifier', typtypmod, 'notNull', typnotnull,
      'default', pg_get_expr(typdefaultbin, 0),
      'element', CASE WHEN typinput = 'pg_catalog.array_in'::regproc AND typdelim = ',' THEN typelem END,
      'baseSql', CASE typtype WHEN 'd' THEN format_type(typbasetype, typtypmod) END,
      'fields', (SELECT nullif(count(*), 0) FROM pg_catalog.pg_attribute WHERE attrelid = typrelid AND attnum > 0 AND NOT attisdropped),
      'one', CASE t.oid WHEN 'pg_catalog.money'::regtype THEN 1::money::text END,
      'labels', CASE typtype WHEN 'e' THEN
        ARRAY(SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) END)
    FROM used JOIN pg_catalog.pg_type t USING (oid)`)
  const types = rows.map(([json]) => JSON.parse(json!) as TypeRow)
  return new Map(types.map((type) => [type.oid, type]))
}

function numericType(modifier: number, sql: string): ColumnType {
  if (modifier < 0) return { kind: 'decimal', sql }
  const packed = modifier - VARLENA_HEADER
  // The scale is a signed number of 11 bits.
  return { kind: 'decimal', sql, precision: packed >> 16, scale: ((packed & 0x7ff) ^ 1024) - 1024 }
}

function intervalType(modifier: number, precision: number, sql: string): ColumnType {
  const finest = INTERVAL_FIELDS.find(([, bit]) => (modifier >> 16) & (1 << bit))?.[0]
  return { kind: 'interval', sql, precision, ...(finest && finest !== 'second' ? { finest } : {}) }
}

function builtInType(name: string, modifier: number, sql: string): ColumnType | undefined {
  const bits = INTEGER_BITS.get(name)
  if (bits) return { kind: 'integer', sql, min: String(-(2n ** bits)), max: String(2n ** bits - 1n) }
  const precision = modifier < 0 ? 6 : Math.min(6, modifier & 0xffff)
  switch (name) {
    case 'bool':
      return { kind: 'boolean', sql }
    case 'numeric':
      return numericType(modifier, sql)
    case 'float4':
    case 'float8':
      return { kind: 'float', sql, bytes: name === 'float4' ? 4 : 8 }
    case 'text':
    case 'varchar':
    case 'bpchar': {
      const length = modifier < 0 ? {} : { maxChars: modifier - VARLENA_HEADER }
      return { kind: 'text', sql, refusesNul: true, padded: name === 'bpchar', ...length }
    }
    case 'name':
      return { kind: 'text', sql, refusesNul: true, maxBytes: 63 }
    case 'date':
    case 'uuid':
      return { kind: name, sql }
    case 'time':
    case 'timetz':
      return { kind: 'time', sql, precision, zoned: name === 'timetz' }
    case 'timestamp':
    case 'timestamptz':
      return { kind: 'timestamp', sql, precision, zoned: name === 'timestamptz' }
    case 'interval':
      return intervalType(modifier, precision, sql)
    case 'json':
    case 'jsonb':
      return { kind: 'json', sql }
    case 'bytea':
      return { kind: 'binary', sql }
    case 'bit':
    case 'varbit':
      return {
        kind: 'bit',
        sql,
        varying: name === 'varbit' || modifier < 0,
        ...(modifier < 0 ? {} : { length: modifier }),
      }
    default:
      return undefined
  }
}

/** `baseSql` spells the type beneath any domains. */
function otherType({ fields, one }: TypeRow, sql: string, baseSql: string): ColumnType {
  const [digits, point = '.', zeros = ''] = /1(?:(\D)(0+))?/.exec(one ?? '') ?? []
  return {
    kind: 'other',
    sql,
    base: baseSql.replace(/^(?:\w+|"[^"]*")\./, ''),
    ...(digits ? { money: { point, scale: zeros.length } } : {}),
    ...(fields ? { fields } : {}),
  }
}

/** `modifier` is the server's packed length or precision, -1 for none. */
export function columnType(
  types: TypeRows,
  oid: string,
  modifier = -1,
  spelled?: string,
  baseSpelled = spelled,
): ColumnType {
  const type = types.get(oid)!
  const sql = spelled ?? type.sql
  const baseSql = baseSpelled ?? type.sql
  if (type.base) return columnType(types, type.base, type.modifier, sql, type.baseSql!)
  if (type.element) {
    const element = columnType(types, type.element, modifier, undefined, baseSql.replace(/\[\]$/, ''))
    return { kind: 'array', sql, element }
  }
  if (type.labels) return { kind: 'enum', sql, labels: type.labels }
  if (type.name === 'citext') return { kind: 'text', sql, refusesNul: true }
  return (type.isBuiltIn && builtInType(type.name, modifier, sql)) || otherType(type, sql, baseSql)
}

/** A type and the domains beneath it. */
export function domainChain(types: TypeRows, oid: string): TypeRow[] {
  const type = types.get(oid)!
  return type.base ? [type, ...domainChain(types, type.base)] : [type]
}
