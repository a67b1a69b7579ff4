import { chunksOf } from '../../collections.js'
import type { Runner } from '../../dialects/connection.js'
import type { Syntax } from '../../dialects/syntax.js'
import type { Column, Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import type { StatementContext } from './context.js'

const PER_STATEMENT = 200

export function equalTo(
  syntax: Syntax,
  columns: readonly Column[],
  values: readonly (string | null)[],
): string {
  return columns
    .map(({ name, type }, at) => `${syntax.identifier(name)} = ${syntax.value(type, values[at] ?? null)}`)
    .join(' AND ')
}

/** The condition that these columns hold one of the tuples. */
export function anyOf(syntax: Syntax, columns: readonly Column[], tuples: readonly TextRow[]): string {
  const spell = (tuple: TextRow): string =>
    `(${tuple.map((text, at) => syntax.value(columns[at]!.type, text)).join()})`
  return `(${columns.map(({ name }) => syntax.identifier(name)).join()}) IN (${tuples.map(spell).join()})`
}

export function selectList(syntax: Syntax, columns: readonly Column[]): string[] {
  return columns.map(({ name, type }) => syntax.text(type, syntax.identifier(name)))
}

/** For each tuple, the `selected` columns of the rows that the server holds equal to it, by its own collation. */
export async function lookUp(
  { tx }: StatementContext,
  table: Table,
  columns: readonly Column[],
  tuples: readonly TextRow[],
  selected: readonly Column[] = [],
): Promise<TextRow[][]> {
  const found = tuples.map((): TextRow[] => [])
  const list = selectList(tx.dialect, selected)
  let index = 0
  for (const chunk of chunksOf(tuples, PER_STATEMENT)) {
    const selects = chunk.map(
      (tuple) =>
        `SELECT ${[index++, ...list].join(', ')} FROM ${tx.dialect.tableOnly(table)} WHERE ${equalTo(tx.dialect, columns, tuple)}`,
    )
    for (const [at, ...row] of (await tx.query(selects.join(' UNION ALL '))).rows)
      found[Number(at)]!.push(row)
  }
  return found
}

export async function countRows(runner: Runner, syntax: Syntax, tables: readonly Table[]): Promise<number[]> {
  const counts: number[] = []
  for (const chunk of chunksOf(tables, PER_STATEMENT)) {
    // For COUNT(*), SQLite takes any index, even one whose collation it lacks.
    const { rows } = await runner.query(
      `SELECT ${chunk.map((table) => `(SELECT COUNT(1) FROM ${syntax.tableOnly(table)})`).join()}`,
    )
    counts.push(...rows[0]!.map(Number))
  }
  return counts
}

/** The server's text for each of these expressions, as a value of the column. */
export async function evaluate(
  { tx }: StatementContext,
  { type }: Column,
  expressions: readonly string[],
): Promise<TextRow> {
  const { text, cast } = tx.dialect
  const texts: TextRow = []
  for (const chunk of chunksOf(expressions, PER_STATEMENT))
    texts.push(
      ...(await tx.query(`SELECT ${chunk.map((sql) => text(type, cast(type, sql))).join()}`)).rows[0]!,
    )
  return texts
}
