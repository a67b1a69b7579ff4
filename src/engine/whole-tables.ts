import { StoredTables } from '../rows/bind/stored-tables.js'
import type { Table } from '../rows/schema/model.js'
import type { RowParts } from '../rows/values/value.js'
import type { ReadRequest } from '../store/statements/read.js'
import type { StepContext } from './context.js'

/** Each request is for all of a table. `isMark`: worth caching. An endpoint sends every row each time. */
export async function readWhole(
  { opened, call }: StepContext,
  requests: ReadRequest[],
  isMark: boolean,
): Promise<RowParts[]> {
  if (opened.local && call.rules.reuse) return opened.local.store.readWhole(call, requests, isMark)
  return (await opened.store.read(call, requests)).map((rows) => [rows])
}

/** What these tables hold now. */
export async function storedParts(
  context: StepContext,
  tables: readonly Table[],
): Promise<Map<Table, RowParts>> {
  const requests = tables.map(({ id, columns }) => ({ table: id, columns: columns.map(({ name }) => name) }))
  const isLasting = tables.some((table) => !context.schema.isManaged(table))
  const parts = requests.length ? await readWhole(context, requests, isLasting) : []
  return new Map(tables.map((table, at) => [table, parts[at]!]))
}

export async function storedTables(context: StepContext, tables: readonly Table[]): Promise<StoredTables> {
  return new StoredTables(await storedParts(context, tables))
}
