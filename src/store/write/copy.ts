import { isKnown, type TextRow } from '../../rows/values/value.js'
import { tableOf, type WriteContext } from './context.js'
import type { RowBatch } from './row-order.js'

const FEWEST_FOR_COPY = 500
const PROGRESS_EVERY = 10_000

/**
 * The function that copies these rows in. It calls `onSent` once the driver has taken the last one.
 * Undefined if COPY cannot be used: it cannot express DEFAULT, and it bypasses rules.
 */
export function copierFor(
  context: WriteContext,
  { bound, rows }: RowBatch,
): ((onSent?: () => void) => Promise<void>) | undefined {
  const { bulk } = context.tx.dialect
  const table = tableOf(context, bound)
  const mayHaveRules = table.triggers.includes('insert') && !context.suppression?.switchedOff.has(table)
  if (!bulk || rows.length < FEWEST_FOR_COPY || mayHaveRules || table.kind === 'view') return undefined
  const given = rows[0]!.values.map(isKnown)
  if (
    !given.includes(true) ||
    !rows.every(({ values }) => values.every((value, at) => isKnown(value) === given[at]))
  )
    return undefined
  const isWhole = !given.includes(false)
  function* texts(onSent?: () => void): Generator<TextRow> {
    for (let done = 0; done < rows.length; done++) {
      if (done % PROGRESS_EVERY === 0) context.tx.call.onProgress?.(table.label, done, rows.length)
      yield (isWhole ? rows[done]!.values : rows[done]!.values.filter(isKnown)) as TextRow
    }
    onSent?.()
  }
  const columns = bound.columns.filter((_, at) => given[at])
  return async (onSent) => bulk.copy(await context.tx.connection(), table, columns, texts(onSent))
}
