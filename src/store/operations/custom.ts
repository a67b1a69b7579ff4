import type { Operation } from '../../config/options.js'
import { type Driver, failedWith } from '../../dialects/connection.js'
import { atTransactionControl } from '../../dialects/script/transaction-control.js'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { Load } from '../../rows/bind/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { tablesBeneath } from '../../rows/schema/views.js'
import { plainText } from '../../rows/values/stored.js'
import { isKnown } from '../../rows/values/value.js'
import { quote } from '../../words.js'
import { kyselyOn } from '../application/kysely.js'
import { groupsOf, tableOf } from '../statements/context.js'
import type { Captures, WriteContext } from '../write/context.js'
import { writeRows } from './operations.js'

/** With `triggers: false`. We cannot undo a trigger's changes here, as we cannot tell them from the operation's own. */
async function switchTriggersOff(context: WriteContext, load: Load): Promise<void> {
  const tables = new Set(load.flatMap((bound) => tablesBeneath(context.schema, tableOf(context, bound))))
  const [table] = await context.triggers.switchOff([...tables])
  if (!table) return
  throw new CucumberDbError(
    'TRIGGER_INTERFERES',
    `The triggers of table ${quote(table.label)} cannot be switched off here, and your own operation cannot do without that. Use a built-in operation, or set "triggers" to true.`,
    { place: load[0]?.place },
  )
}

/** Runs the user's own operation inside our transaction. */
export async function applyOwnOperation(
  context: WriteContext,
  given: Load,
  operation: Operation,
  driver: Driver,
): Promise<Captures> {
  const captures = new Map<string, string | null>()
  const run = async (_: WriteContext, load: Load): Promise<void> => {
    await switchTriggersOff(context, load)
    const connection = await context.tx.connection()
    const kysely = kyselyOn(driver, context.tx.dialect, () =>
      Promise.resolve({
        run(sql, parameters) {
          if (atTransactionControl(sql, context.tx.dialect.name).some(({ control }) => control))
            throw new Error('it already runs in a transaction, and may not begin or end one')
          return connection.queryAsApplication(sql, parameters)
        },
        release() {},
      }),
    )
    const tables = groupsOf(context, load)
      .flat()
      .map((bound) => {
        const table = tableOf(context, bound)
        const { schema, name, key } = table
        const columns = columnsOf(table, bound.columns)
        const rows = bound.rows.map(({ values }) =>
          Object.fromEntries(
            values.flatMap((value, at) =>
              isKnown(value) ? [[bound.columns[at]!, value && plainText(columns[at]!.type, value)]] : [],
            ),
          ),
        )
        return { schema, name, key: [...key], rows }
      })
    try {
      await operation(kysely, tables)
    } catch (cause) {
      const failure = driver.classify(cause)
      if (failedWith(failure, 'deadlock', 'lock-timeout')) throw failure
      throw new CucumberDbError(
        'SQL_FAILED',
        `Your operation failed, and nothing was written: ${messageOf(cause)}`,
        { place: load[0]?.place, cause },
      )
    }
    await context.counters.passRows(load)
  }
  await writeRows(context, given, captures, run, 'change')
  return [...captures]
}
