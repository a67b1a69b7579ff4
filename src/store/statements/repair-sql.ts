import { chunksOf, groupBy } from '../../collections.js'
import { storing } from '../../dialects/syntax.js'
import { boundRows } from '../../rows/bind/model.js'
import type { ChangedRow, RowDiff, WantedRow } from '../../rows/compare/diff.js'
import type { Table } from '../../rows/schema/model.js'
import { DEFAULT, type TextRow } from '../../rows/values/value.js'
import type { StatementContext } from './context.js'
import { statementsOf } from './insert-sql.js'
import { identityOf, positionsOf, writableColumns } from './stored-rows.js'

const ROWS_PER_DELETE = 200
const ROWS_PER_UPDATE = 50
const SHORT_VALUE = 100

/** `at`: the positions of the columns that differ. */
type Changed = ChangedRow<WantedRow> & { at: number[] }

/**
 * The statements that remove these differences, if no trigger interferes.
 * `setsClock`: a trigger may stamp updated rows with the time, so each gets its own while it is updated.
 */
export function undoStatements(
  context: StatementContext,
  table: Table,
  { extra, changed: changedRows, missing }: RowDiff<WantedRow>,
  setsClock: boolean,
): string[] {
  const { dialect } = context.tx
  const target = dialect.tableOnly(table)
  const columns = writableColumns(table)
  const identity = identityOf(table)
  const changed = changedRows.map((row): Changed => ({ ...row, at: positionsOf(table, row.columns) }))
  const name = (at: number): string => dialect.identifier(columns[at]!.name)
  const value = (at: number, text: string | null): string => dialect.value(columns[at]!.type, text, 'store')
  const holds = (at: number, text: string | null): string => {
    const { type } = columns[at]!
    if (text === null) return `${name(at)} IS NULL`
    return `${type.kind === 'json' ? dialect.text(type, name(at)) : name(at)} = ${dialect.value(type, text)}`
  }
  const isRow = (row: TextRow): string => `(${identity.map((at) => holds(at, row[at]!)).join(' AND ')})`
  const where = (rows: readonly TextRow[]): string => {
    // Without a key, several rows may be equal.
    const limit = table.key.length ? undefined : dialect.atMostRows?.(rows.length)
    return `WHERE ${rows.map(isRow).join(' OR ')}${limit ?? ''}`
  }

  const deletes = Array.from(
    chunksOf(extra, ROWS_PER_DELETE),
    (rows) => `DELETE FROM ${target} ${where(rows)}`,
  )
  const stamped = [...columns.keys()].filter((at) => columns[at]!.stampedOnUpdate)
  const update = (rows: readonly Changed[]): string => {
    const differing = rows[0]!.at
    const assignments = differing.map((at) => {
      if (rows.length === 1) return `${name(at)} = ${value(at, rows[0]!.wanted[at]!)}`
      const cases = rows.map(({ stored, wanted }) => `WHEN ${isRow(stored)} THEN ${value(at, wanted[at]!)}`)
      return `${name(at)} = ${dialect.cast(columns[at]!.type, `CASE ${cases.join(' ')} END`)}`
    })
    // Naming a column that the server stamps on every update keeps its value.
    const held = stamped.filter((at) => !differing.includes(at)).map((at) => `${name(at)} = ${name(at)}`)
    const condition = where(rows.map(({ stored }) => stored))
    return storing(dialect, `UPDATE ${target} SET ${[...assignments, ...held].join(', ')} ${condition}`)
  }
  // Short values of the same columns share a statement, unless they change what tells the rows apart.
  const batches = groupBy(changed, (row) =>
    row.at.some((at) => identity.includes(at) || (row.wanted[at]?.length ?? 0) > SHORT_VALUE)
      ? row
      : row.at.join(),
  )
  const updateAtItsTime = (row: Changed): string[] => {
    const at = row.at.find(
      (each) => ['timestamp', 'date'].includes(columns[each]!.type.kind) && row.wanted[each],
    )
    if (at === undefined || !dialect.setClock) return [update([row])]
    return [dialect.setClock(value(at, row.wanted[at]!)), update([row]), dialect.setClock()]
  }
  const updates = setsClock
    ? changed.flatMap(updateAtItsTime)
    : [...batches.values()].flatMap((rows) => Array.from(chunksOf(rows, ROWS_PER_UPDATE), update))
  const names = columns.map((column) => column.name)
  const inserts = missing.map((row) => row.map((cell) => (cell === undefined ? DEFAULT : cell)))
  const bound = boundRows(table, names, inserts, { file: table.label })
  return [...deletes, ...updates, ...statementsOf(context, bound, bound.rows)]
}
