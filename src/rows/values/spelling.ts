import type { DataTable } from '../../dataset/model.js'
import type { SpellingSettings } from '../../dataset/source.js'
import type { Warn } from '../../warnings.js'
import type { ColumnType } from '../schema/model.js'
import { holdsUuid } from './codecs/bytes.js'
import { withoutCurrency } from './codecs/money.js'
import { respellBytes } from './spelling/bytes.js'
import { type Respell, Survey } from './spelling/survey.js'
import { respellDates, respellTimes } from './spelling/dates.js'
import { respellNumbers } from './spelling/numbers.js'

/**
 * Decides, from all its cells, how one column spells its numbers, dates or bytes. Gives the way to the standard
 * spelling, or nothing where the column needs none. Text that fits no spelling is left for the codec to refuse.
 */
export function respeller(
  data: DataTable,
  position: number,
  type: ColumnType,
  settings: SpellingSettings & { warn: Warn },
): Respell | undefined {
  const { decimalSeparator: option, warn } = settings
  switch (type.kind) {
    case 'integer':
    case 'decimal':
    case 'float':
      return respellNumbers(new Survey(data, position), { isWhole: type.kind === 'integer', option, warn })
    case 'date':
    case 'timestamp':
      return respellDates(new Survey(data, position), settings.dateOrder)
    case 'time':
      return respellTimes(new Survey(data, position))
    case 'binary':
      return type.geometry || settings.bytes
        ? undefined
        : respellBytes(new Survey(data, position), holdsUuid(type), warn)
    case 'other': {
      if (!type.money) return undefined
      // Unless the column or the option says otherwise, marks mean what they do in the server's locale.
      const reading = {
        option: option ?? (type.money.point === ',' ? ',' : undefined),
        fallback: '.',
        warn,
      } as const
      const respell = respellNumbers(new Survey(data, position, withoutCurrency), reading)
      return respell && ((text) => respell(withoutCurrency(text)))
    }
    default:
      return undefined
  }
}
