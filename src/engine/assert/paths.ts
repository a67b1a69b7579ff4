import type { StoredTables } from '../../rows/bind/stored-tables.js'
import type { Table } from '../../rows/schema/model.js'
import { ownColumnsOf, pathsIn, tablesOnPaths } from '../../rows/schema/paths.js'
import type { TextRow } from '../../rows/values/value.js'
import type { ReadRequest } from '../../store/statements/read.js'
import type { StepContext } from '../context.js'
import { storedTables } from '../whole-tables.js'

/** Lays out as `names` the rows that have the columns `given`. Cells past those, such as a rank, stay at the end. */
export function projector(
  table: Table,
  given: readonly string[],
  names: readonly string[],
  parents: StoredTables,
): (row: TextRow) => TextRow {
  const readers = names.map((name): ((row: TextRow) => string | null) => {
    const [[path], at] = [pathsIn(table, [name]), given.indexOf(name)]
    return path
      ? (row) => parents.follow(path, (own) => row[given.indexOf(own)] ?? null)
      : (row) => row[at] ?? null
  })
  return (row) => [...readers.map((read) => read(row)), ...row.slice(given.length)]
}

/** As `Store.read`, but a column may be a path. */
export async function readWithPaths(context: StepContext, requests: ReadRequest[]): Promise<TextRow[][]> {
  const { opened, call, schema } = context
  const tables = requests.map(({ table }) => schema.byId(table))
  const paths = requests.map(({ columns }, at) => pathsIn(tables[at]!, columns))
  if (!paths.flat().length) return opened.store.read(call, requests)
  const own = requests.map((request, at) => ({
    ...request,
    columns: [...new Set(request.columns.flatMap((name) => ownColumnsOf(tables[at]!, name)))],
  }))
  const read = await opened.store.read(call, own)
  const parents = await storedTables(context, tablesOnPaths(paths.flat()))
  return read.map((rows, at) =>
    rows.map(projector(tables[at]!, own[at]!.columns, requests[at]!.columns, parents)),
  )
}
