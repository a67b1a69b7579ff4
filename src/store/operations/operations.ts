import type { BoundTable, Load } from '../../rows/bind/model.js'
import { partsByTable, tableOf } from '../statements/context.js'
import { byKeys, ownedRows, type Selection } from '../statements/selection.js'
import type { Captures, WriteContext } from '../write/context.js'
import { insertRows } from '../write/insert.js'
import { refuseLostKeptRows } from '../write/lost-rows.js'
import { removeRows } from '../write/remove.js'
import { resolveLateValues, type Writing } from './late-values.js'
import type { BuiltInOperation } from './operation-names.js'
import { refreshRows, requiredKeys, updateRows } from './update.js'
import { refuseView } from './writable.js'

async function emptyOwned(
  context: WriteContext,
  load: Load,
  restartsIds: boolean,
  refill?: () => Promise<unknown>,
): Promise<void> {
  const selections: Selection[] = []
  for (const bound of load) selections.push(await ownedRows(context, bound))
  const andThen = async (): Promise<void> => {
    if (restartsIds)
      await context.counters.restart(
        selections.filter(({ conditions }) => !conditions).map(({ table }) => table),
      )
    await refill?.()
  }
  await removeRows(context, selections, { andThen })
}

function deleteRows(context: WriteContext, load: readonly BoundTable[]): Promise<void> {
  const listed = load.filter(({ rows }) => rows.length)
  const keysOf = (bound: BoundTable): string[][] =>
    requiredKeys(context, bound, 'delete').map(({ values }) => values)
  return removeRows(
    context,
    listed.map((bound) => byKeys(context, tableOf(context, bound), keysOf(bound), bound.place)),
  )
}

/** Resolves the values that only the database knows, then writes. */
export async function writeRows(
  context: WriteContext,
  given: Load,
  captures: Map<string, string | null>,
  write: (context: WriteContext, load: BoundTable[]) => Promise<void>,
  writing: Writing = 'insert',
): Promise<BoundTable[]> {
  const { load, readBack } = await resolveLateValues(context, given, captures, writing)
  const tables = [...partsByTable(context.schema, load).keys()]
  await refuseLostKeptRows(context, tables, writing !== 'insert', () => write(context, load))
  await readBack()
  return load
}

export async function applyOperation(
  context: WriteContext,
  load: Load,
  operation: BuiltInOperation,
  insert = insertRows,
): Promise<Captures> {
  const captures = new Map<string, string | null>()
  if (operation !== 'insert') for (const bound of load) refuseView(tableOf(context, bound), bound.place)
  const insertAll = (): Promise<unknown> => writeRows(context, load, captures, insert)
  if (operation === 'clean-insert') await emptyOwned(context, load, true, insertAll)
  if (operation === 'truncate-table') await emptyOwned(context, load, true)
  if (operation === 'delete-all') await emptyOwned(context, load, false)
  if (operation === 'insert') await insertAll()
  if (operation === 'refresh') await writeRows(context, load, captures, refreshRows, 'refresh')
  if (operation === 'update') await writeRows(context, load, captures, updateRows, 'change')
  if (operation === 'delete') await writeRows(context, load, captures, deleteRows, 'change')
  return [...captures]
}
