import { chunksOf } from '../../collections.js'
import { boundRows } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { DEFAULT, type TextRow } from '../../rows/values/value.js'
import type { WriteContext } from './context.js'
import { insertStatements } from './insert-sql.js'
import { identityOf, type RowDifferences, writableColumns } from './table-state.js'

const ROWS_PER_DELETE = 200

/** The statements that remove these differences, if no trigger interferes. */
export function repairStatements(
  context: WriteContext,
  table: Table,
  { extra, changed, missing }: RowDifferences,
): string[] {
  const { dialect } = context.tx
  const target = dialect.tableOnly(table)
  const columns = writableColumns(table)
  const identity = identityOf(table)
  const name = (at: number): string => dialect.identifier(columns[at]!.name)
  const value = (at: number, text: string | null): string => dialect.value(columns[at]!.type, text)
  const holds = (at: number, text: string | null): string => {
    const { type } = columns[at]!
    if (text === null) return `${name(at)} IS NULL`
    return `${type.kind === 'json' ? dialect.text(type, name(at)) : name(at)} = ${value(at, text)}`
  }
  const where = (rows: readonly TextRow[]): string => {
    const conditions = rows.map((row) => `(${identity.map((at) => holds(at, row[at]!)).join(' AND ')})`)
    // Without a key, several rows may be equal.
    const limit = table.key.length ? undefined : dialect.atMostRows?.(rows.length)
    return `WHERE ${conditions.join(' OR ')}${limit ?? ''}`
  }

  const deletes = Array.from(
    chunksOf(extra, ROWS_PER_DELETE),
    (rows) => `DELETE FROM ${target} ${where(rows)}`,
  )
  const stamped = [...columns.keys()].filter((at) => columns[at]!.stampedOnUpdate)
  const updates = changed.map(({ stored, wanted, at: differing }) => {
    // Naming a column that the server stamps on every update keeps its value.
    const assignments = [...new Set([...differing, ...stamped])].map(
      (at) => `${name(at)} = ${value(at, differing.includes(at) ? wanted[at]! : stored[at]!)}`,
    )
    return `UPDATE ${target} SET ${assignments.join(', ')} ${where([stored])}`
  })
  const bound = boundRows(
    table,
    columns.map((column) => column.name),
    missing.map((row) => row.map((cell) => (cell === undefined ? DEFAULT : cell))),
    { file: table.label },
  )
  return [...deletes, ...updates, ...Array.from(insertStatements(context, bound, bound.rows), ([sql]) => sql)]
}
