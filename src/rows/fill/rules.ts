import type { ManagedSchema } from '../schema/managed-schema.js'
import { type Column, type Table, totalKeys } from '../schema/model.js'
import { columnsOf } from '../schema/names.js'
import { isTagged } from './sql/value.js'
import { evaluate } from './sql/evaluate.js'
import { call, columnsIn, type Expression, literal, partsOf } from './sql/expression.js'
import { parseExpression } from './sql/parse.js'

export interface UniqueRule {
  columns: string[]
  nullsAreEqual: boolean
  /** Of a partial index: the rows for which it holds. */
  where?: Expression
}

/** What the catalog says a new row of one table must satisfy. */
export interface TableRules {
  /** Checks of the table and its domains, and partition bounds. None may be false. */
  conditions: Expression[]
  uniques: UniqueRule[]
  /** By column: what the server stores where a row gives no value. */
  defaults: Map<string, Expression>
  /** Pairs of columns of which the first must be less than the second. */
  ordered: [string, string][]
}

/** Evaluates once what is the same for every row. */
function folded(expression: Expression): Expression {
  if (expression.kind !== 'call') return expression
  const args = expression.args.map(folded)
  const simpler = { ...expression, args }
  if (!args.every(({ kind }) => kind === 'literal')) return simpler
  const value = evaluate(simpler, { column: () => undefined, now: 0 })
  return value === undefined || (isTagged(value, 'instant') && value.moves) ? simpler : literal(value)
}

/** A generated column stands for its expression. `domainColumn` is what a domain's check calls VALUE. */
function parseFor(schema: ManagedSchema, table: Table, sql: string, domainColumn?: Column): Expression {
  const resolve = (name: string): Expression | undefined => {
    const column =
      domainColumn && name === 'value'
        ? domainColumn
        : (table.columns.find((each) => each.name === name) ??
          table.columns.find((each) => each.name.toLowerCase() === name.toLowerCase()))
    if (column?.computedSql && column.computedSql !== sql) return parseFor(schema, table, column.computedSql)
    return column && { kind: 'column', name: column.name }
  }
  return folded(parseExpression(sql, schema.catalog.quoting, resolve))
}

function checksOf(schema: ManagedSchema, table: Table): Expression[] {
  return (table.checks ?? []).map(({ sql }) => parseFor(schema, table, sql))
}

/** A row of a partitioned table needs a partition that takes it. */
function partitionConditions(schema: ManagedSchema, table: Table): Expression[] {
  const own = [table.bound?.condition, table.partitioning?.condition].flatMap((sql) =>
    sql ? parseFor(schema, table, sql) : [],
  )
  const partitions = table.partitioning
    ? schema.catalog.tables.filter(({ bound }) => bound?.parent === table.id)
    : []
  const options = partitions.map((part) =>
    call('and', ...partitionConditions(schema, part), ...checksOf(schema, part)),
  )
  return options.length ? [...own, call('or', ...options)] : own
}

/** A temporal key refuses an empty range, and a parent's must cover its child's. All of time meets both demands. */
function periodConditions(table: Table): Expression[] {
  const names = [
    ...(table.periodColumns ?? []),
    ...table.foreignKeys.flatMap(({ period }) => period?.column ?? []),
  ]
  return columnsOf(table, names).map(({ name, type }) =>
    call('=', { kind: 'column', name }, literal(type.sql.includes('multirange') ? '{(,)}' : '(,)')),
  )
}

function uniquesOf(schema: ManagedSchema, table: Table): UniqueRule[] {
  const has = (keys: string[][] | undefined, key: string[]): boolean =>
    !!keys?.some((each) => each.join() === key.join())
  const rule = (columns: string[]): UniqueRule => ({
    columns,
    nullsAreEqual: has(table.nullsNotDistinctKeys, columns),
  })
  return [
    ...totalKeys(table).map(rule),
    ...(table.keyConditions ?? []).map(({ columns, sql }) => ({
      ...rule(columns),
      where: parseFor(schema, table, sql),
    })),
  ]
}

/** A partition may have unique keys of its own. */
function partitionUniques(schema: ManagedSchema, table: Table): UniqueRule[] {
  const shared = new Set(table.uniqueKeys.map(String))
  const partitions = table.partitioning ? schema.catalog.tables.filter(({ root }) => root === table.id) : []
  return partitions.flatMap((part) =>
    uniquesOf(schema, part)
      .filter(({ columns }) => !shared.has(String(columns)))
      .map((rule) => ({
        ...rule,
        where: call(
          'and',
          rule.where ?? literal(true),
          parseFor(schema, part, part.bound?.condition ?? 'true'),
        ),
      })),
  )
}

function orderedPairs(part: Expression): [string, string][] {
  if (part.kind !== 'call' || (part.name !== '<' && part.name !== '>')) return []
  const [a, b] = part.args.map((arg) => columnsIn(arg)[0])
  return a && b ? [part.name === '<' ? [a, b] : [b, a]] : []
}

function readRules(schema: ManagedSchema, table: Table): TableRules {
  const domainChecks = table.columns.flatMap((column) =>
    (column.domainChecks ?? []).map(({ sql }) => parseFor(schema, table, sql, column)),
  )
  const conditions = [
    ...domainChecks,
    ...checksOf(schema, table),
    ...partitionConditions(schema, table),
    ...periodConditions(table),
  ]
  const defaults = table.columns.flatMap(({ name, default: fallback, computedSql = fallback?.sql }) =>
    computedSql === undefined ? [] : [[name, parseFor(schema, table, computedSql)] as const],
  )
  return {
    conditions,
    uniques: [...uniquesOf(schema, table), ...partitionUniques(schema, table)],
    defaults: new Map(defaults),
    ordered: conditions.flatMap(partsOf).flatMap(orderedPairs),
  }
}

const known = new WeakMap<Table, TableRules>()

export function rulesOf(schema: ManagedSchema, table: Table): TableRules {
  if (!known.has(table)) known.set(table, readRules(schema, table))
  return known.get(table)!
}
