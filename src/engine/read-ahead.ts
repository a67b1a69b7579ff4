import type { Dataset, DataTable } from '../dataset/model.js'
import type { Source } from '../dataset/source.js'
import { bindCacheable } from '../rows/bind/bind.js'
import type { BoundTable, Load } from '../rows/bind/model.js'
import type { Captures } from '../store/write/context.js'
import type { Reader } from '../store/write/send-ahead.js'
import { bindContext, type StepContext } from './context.js'

/** Below this, parsing is too quick for the server to gain by an early start. */
const FEWEST_ROWS = 2000

/** Tables that have been loaded before, whose rows a reset may be able to keep. */
const seen = new WeakSet<DataTable>()

export type ReadSource = (source: Source) => Promise<Dataset>

export interface PreparedLoads {
  loads: Load[]
  /** Present if the reset has been done. */
  captures?: Captures[] | undefined
}

function needsScenario(): never {
  throw new Error('A cell needs the scenario.')
}

/** Undefined for a table that is wrong, or whose cells may differ when they are read in their turn. */
function boundEarly(context: StepContext, data: DataTable): BoundTable | undefined {
  try {
    const binding = { ...bindContext(context, 'seed'), whenLive: needsScenario }
    return bindCacheable(data, context.scope.find(data.name, data.place), binding) as BoundTable | undefined
  } catch {
    return undefined
  }
}

/**
 * Gives the loads that `prepare` makes; it should get its first dataset from `read`. On meeting a large table for
 * the first time, this starts the reset, so that the server stores each file's rows while the next file is parsed.
 * If that fails, it is rolled back and left to the caller's ordinary reset, which can say why.
 */
export async function readAhead(
  context: StepContext,
  prepare: (read: ReadSource) => Promise<Load[]>,
): Promise<PreparedLoads> {
  const { opened, call, loader, settings } = context
  const store = opened.local?.store
  // `fill` and `defaults` add cells, and `fill` reads the database.
  if (!store || settings.fill || Object.keys(settings.defaults ?? {}).length)
    return { loads: await prepare((source) => loader.load(source)) }

  const unsent: DataTable[] = []
  let reset: Promise<Captures[] | undefined> | undefined
  let offer: Parameters<Reader>[0] | undefined
  const onTable = async (data: DataTable): Promise<void> => {
    unsent.push(data)
    if (!reset && data.rows.length >= FEWEST_ROWS && !seen.has(data)) {
      await new Promise((resolve) => {
        reset = store.resetWhileReading(call, (given) => {
          resolve((offer = given))
          return loads
        })
        reset.then(resolve, resolve)
      })
    }
    seen.add(data)
    for (const each of offer ? unsent.splice(0) : []) {
      const bound = boundEarly(context, each)
      if (bound) await offer!(bound)
    }
  }
  const loads = prepare((source) => loader.load(source, onTable))
  // The reset ends only after the reading, and must have ended before anything else is done.
  await loads.catch(() => {})
  const captures = await reset
  return { loads: await loads, captures }
}
