import { groupBy, signature } from '../../collections.js'
import { hasCode } from '../../errors.js'
import { type Difference, plainRow } from '../../rows/compare/difference.js'
import type { Grid } from '../../rows/compare/grid.js'
import type { TextRow } from '../../rows/values/value.js'
import type { ReadRequest } from '../../store/statements/read.js'
import type { StepContext } from '../context.js'
import { gridColumns } from './expectation.js'
import { readWithPaths } from './paths.js'

/** A larger table is not read a second time only to show more of a few rows. */
const MOST_ROWS_REREAD = 50_000

/** An assertion reads only the columns that it compares. If it finds rows that it did not expect, this adds the rest. */
export async function withWholeRows(
  context: StepContext,
  request: ReadRequest | undefined,
  grid: Grid,
  difference: Difference,
): Promise<Difference> {
  const { schema, settings } = context
  const hasUnexpected = difference.rows.some(({ label }) => label.startsWith('+'))
  if (!request || !hasUnexpected || grid.actual > MOST_ROWS_REREAD) return difference
  const table = schema.byId(request.table)
  const others = table.columns.map(({ name }) => name).filter((name) => !request.columns.includes(name))
  if (!others.length) return difference
  const [whole] = await readWithPaths(context, [
    { ...request, columns: [...request.columns, ...others] },
  ]).catch((error: unknown) => {
    // The role may lack a column, or a view may fail to compute one. The difference stands without them.
    if (hasCode(error, 'PERMISSION_DENIED', 'SQL_FAILED')) return []
    throw error
  })
  if (!whole) return difference
  const width = request.columns.length
  const identify = (row: TextRow): string => signature(row.slice(0, width))
  const unshown = groupBy(whole, identify)
  const columns = gridColumns(table, others, settings.timeZone)
  const rows = difference.rows.map((row) => {
    const twins = row.actual === undefined ? undefined : unshown.get(identify(grid.rows[row.actual]!))
    // Without a key, several rows may agree in the compared columns. Each is shown once.
    const twin = twins && (twins.length > 1 ? twins.shift() : twins[0])
    const rest = twin
      ? plainRow('', columns, twin.slice(width)).cells
      : others.map(() => ({ text: undefined }))
    return { ...row, cells: [...row.cells, ...rest] }
  })
  return { ...difference, columns: [...difference.columns, ...others], rows }
}
