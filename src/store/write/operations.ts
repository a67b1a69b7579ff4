import type { BoundTable, Load } from '../../rows/bind/model.js'
import { insertRows } from './insert.js'
import { type Captures, type Job, tableOf } from './context.js'
import { resolveLateValues, type Writing } from './late-values.js'
import type { BuiltInOperation } from './operation-names.js'
import { removeRows } from './remove.js'
import { byKeys, ownedRows, type Selection } from './selection.js'
import { refreshRows, requiredKeys, updateRows } from './update.js'

async function emptyOwned(job: Job, load: Load, restartsIds: boolean): Promise<void> {
  const selections: Selection[] = []
  for (const bound of load) selections.push(await ownedRows(job, bound))
  await removeRows(job, selections)
  if (restartsIds)
    await job.counters.restart(selections.filter(({ conditions }) => !conditions).map(({ table }) => table))
}

function deleteRows(job: Job, load: readonly BoundTable[]): Promise<void> {
  const listed = load.filter(({ rows }) => rows.length)
  const keysOf = (bound: BoundTable): string[][] =>
    requiredKeys(job, bound, 'delete').map(({ values }) => values)
  return removeRows(
    job,
    listed.map((bound) => byKeys(job, tableOf(job, bound), keysOf(bound), bound.place)),
  )
}

/** Settles the values that only the database knows, then writes. */
export async function writeRows(
  job: Job,
  given: Load,
  captures: Map<string, string | null>,
  write: (job: Job, load: BoundTable[]) => Promise<void>,
  writing: Writing = 'insert',
): Promise<BoundTable[]> {
  const { load, readBack } = await resolveLateValues(job, given, captures, writing)
  await write(job, load)
  await readBack()
  return load
}

export async function applyOperation(job: Job, load: Load, operation: BuiltInOperation): Promise<Captures> {
  const captures = new Map<string, string | null>()
  if (operation === 'clean-insert' || operation === 'truncate-table') await emptyOwned(job, load, true)
  if (operation === 'delete-all') await emptyOwned(job, load, false)
  if (operation === 'insert' || operation === 'clean-insert') await writeRows(job, load, captures, insertRows)
  if (operation === 'refresh') await writeRows(job, load, captures, refreshRows, 'refresh')
  if (operation === 'update') await writeRows(job, load, captures, updateRows, 'change')
  if (operation === 'delete') await writeRows(job, load, captures, deleteRows, 'change')
  return [...captures]
}
