import { isKnown, type TextRow } from '../../rows/values/value.js'
import { tableOf } from '../statements/context.js'
import type { WriteContext } from './context.js'
import type { RowBatch } from './row-order.js'

const FEWEST_FOR_COPY = 500
const PROGRESS_EVERY = 10_000

/** Copies these rows in. False if COPY cannot be used: it cannot express DEFAULT, and it bypasses rules. */
export async function copyRows(context: WriteContext, { bound, rows }: RowBatch): Promise<boolean> {
  const { bulk } = context.tx.dialect
  const table = tableOf(context, bound)
  const mayHaveRules = context.triggers.runs(table, 'insert')
  if (!bulk || rows.length < FEWEST_FOR_COPY || mayHaveRules || table.kind === 'view') return false
  const given = rows[0]!.values.map(isKnown)
  if (
    !given.includes(true) ||
    !rows.every(({ values }) => values.every((value, at) => isKnown(value) === given[at]))
  )
    return false
  const isWhole = !given.includes(false)
  function* texts(): Generator<TextRow> {
    for (let done = 0; done < rows.length; done++) {
      if (done % PROGRESS_EVERY === 0) context.tx.call.onProgress?.(table.label, done, rows.length)
      yield (isWhole ? rows[done]!.values : rows[done]!.values.filter(isKnown)) as TextRow
    }
  }
  const columns = bound.columns.filter((_, at) => given[at])
  await bulk.copy(await context.tx.connection(), table, columns, texts())
  return true
}
