import { CucumberDbError } from '../../errors.js'
import { type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import { isRequired } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { isLeftOut } from '../../rows/values/value.js'
import { quote } from '../../words.js'
import { tableOf } from '../statements/context.js'
import type { WriteContext } from './context.js'

/** A database with loose types may store NULL in a primary key without an error. A trigger may mean to fill it in. */
export function refuseMissingKey(context: WriteContext, bound: BoundTable): void {
  const table = tableOf(context, bound)
  for (const column of columnsOf(table, table.key)) {
    if (!column.type.loose || !isRequired(column)) continue
    if (
      context.triggers.takesEffect(table) &&
      table.triggerEffects?.some(({ assigns }) => assigns?.includes(column.name))
    )
      continue
    const valueOf = valueIn(bound, column.name)
    const row = bound.rows.find((each) => valueOf(each) === null || isLeftOut(valueOf(each)))
    if (!row) continue
    throw new CucumberDbError(
      'ROW_REJECTED',
      `Table ${quote(table.label)} refused this row: its key would be NULL. The row needs a value for ${quote(column.name)}: ` +
        'give one, name one under the option "defaults", or set "fill".',
      { place: placeOfRow(row) },
    )
  }
}
