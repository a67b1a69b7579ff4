import type { BoundTable, Load } from '../../rows/bind/model.js'
import { tableOf } from '../statements/context.js'
import { byKeys, ownedRows, type Selection } from '../statements/selection.js'
import type { Captures, WriteContext } from '../write/context.js'
import { insertRows } from '../write/insert.js'
import { removeRows } from '../write/remove.js'
import { resolveLateValues, type Writing } from './late-values.js'
import type { BuiltInOperation } from './operation-names.js'
import { refreshRows, requiredKeys, updateRows } from './update.js'
import { refuseView } from './writable.js'

async function emptyOwned(context: WriteContext, load: Load, restartsIds: boolean): Promise<void> {
  const selections: Selection[] = []
  for (const bound of load) selections.push(await ownedRows(context, bound))
  await removeRows(context, selections)
  if (restartsIds)
    await context.counters.restart(
      selections.filter(({ conditions }) => !conditions).map(({ table }) => table),
    )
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
  await write(context, load)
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
  if (operation === 'clean-insert' || operation === 'truncate-table') await emptyOwned(context, load, true)
  if (operation === 'delete-all') await emptyOwned(context, load, false)
  if (operation === 'insert' || operation === 'clean-insert') await writeRows(context, load, captures, insert)
  if (operation === 'refresh') await writeRows(context, load, captures, refreshRows, 'refresh')
  if (operation === 'update') await writeRows(context, load, captures, updateRows, 'change')
  if (operation === 'delete') await writeRows(context, load, captures, deleteRows, 'change')
  return [...captures]
}
