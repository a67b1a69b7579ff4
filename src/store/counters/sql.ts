import { chunksOf } from '../../collections.js'
import { failedWith, type Runner } from '../../dialects/connection.js'
import type { Transaction } from '../session/transaction.js'
import type { CounterUse, CounterUses } from './uses.js'

const COLUMNS_PER_STATEMENT = 200

/** For each use that has a column: the stored value that lies furthest in its counter's direction. */
export async function furthestValues(
  tx: Transaction,
  { counters }: CounterUses,
  uses: readonly CounterUse[],
): Promise<[counter: string, value: string | null][]> {
  const { identifier, tableOnly } = tx.dialect
  const values: [string, string | null][] = []
  const withColumn = uses.filter(({ column }) => column)
  for (const chunk of chunksOf(withColumn, COLUMNS_PER_STATEMENT)) {
    const selects = chunk.map(({ counter, table, column }) => {
      const furthest = counters.get(counter)!.step.startsWith('-') ? 'min' : 'max'
      return `(SELECT ${furthest}(${identifier(column!.name)}) FROM ${tableOnly(table)})`
    })
    const [row] = (await tx.query(`SELECT ${selects.join()}`)).rows
    for (const [at, { counter }] of chunk.entries()) values.push([counter, row![at] ?? null])
  }
  return values
}

/** The server keeps such a counter above the stored ids, so one that they would put where it is anyway is left out. */
export async function neededAlterations(
  tx: Transaction,
  uses: CounterUses,
  moved: ReadonlyMap<string, { actual: bigint; wanted: bigint }>,
): Promise<Map<string, bigint>> {
  const next = new Map<string, bigint>()
  const columns = [...moved.keys()].flatMap((id) => uses.byCounter.get(id)!)
  // The read below would wait for another session's new row, which may be waiting for us.
  await tx.lockOutWriters(
    columns.map(({ table }) => table),
    'write',
  )
  for (const [id, last] of await furthestValues(tx, uses, columns)) {
    const { actual, wanted } = moved.get(id)!
    const aboveStored = (value: bigint): bigint =>
      last !== null && BigInt(last) >= value ? BigInt(last) + 1n : value
    if (aboveStored(wanted) !== aboveStored(actual)) next.set(id, aboveStored(wanted))
  }
  return next
}

/** Sets counters outside the transaction. Only warns if another session is in the way. */
export async function alterCounters(
  { dialect, call }: Transaction,
  runner: Runner,
  next: ReadonlyMap<string, bigint>,
): Promise<void> {
  try {
    await dialect.counters.set((sql) => runner.query(sql), next)
  } catch (error) {
    if (!failedWith(error, 'lock-timeout')) throw error
    call.warn(
      'IDS_NOT_RESTARTED',
      `Ids could not restart in all of ${[...next.keys()].join(', ')}: another session has read there in a transaction that is still open.`,
    )
  }
}
