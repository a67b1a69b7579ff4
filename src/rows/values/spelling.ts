import type { DataTable } from '../../dataset/model.js'
import type { SpellingSettings } from '../../dataset/source.js'
import type { ColumnType } from '../schema/model.js'
import { type Respell, Survey } from './spelling/survey.js'
import { respellDates, respellTimes } from './spelling/dates.js'
import { respellNumbers } from './spelling/numbers.js'

/**
 * Decides, from all its cells, how one column spells its numbers or dates. Gives the way to the standard
 * spelling, or nothing where the column needs none. Text that fits no spelling is left for the codec to refuse.
 */
export function respeller(
  data: DataTable,
  position: number,
  type: ColumnType,
  settings: SpellingSettings,
): Respell | undefined {
  switch (type.kind) {
    case 'integer':
    case 'decimal':
    case 'float':
      return respellNumbers(new Survey(data, position), type.kind === 'integer', settings.decimalSeparator)
    case 'date':
    case 'timestamp':
      return respellDates(new Survey(data, position), settings.dateOrder)
    case 'time':
      return respellTimes(new Survey(data, position))
    default:
      return undefined
  }
}
