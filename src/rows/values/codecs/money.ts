import { readLocalNumber, type Separator } from '../spelling/numbers.js'
import type { Codec } from './codec.js'
import { compareDecimals, plainDecimal } from './decimal.js'

const AMOUNT = /^([\s\p{Sc}(+−-]*)([\d.,](?:[\d.,'’\s]*[\d.,])?)([\s\p{Sc})+−-]*)$/u
const NEGATIVE = /[(−-]/

/** `($1,234.50)` becomes `-1,234.50`. Other text stays. */
export function withoutCurrency(text: string): string {
  const [, before = '', number, after = ''] = AMOUNT.exec(text) ?? []
  return number === undefined ? text : (NEGATIVE.test(before + after) ? '-' : '') + number
}

/**
 * PostgreSQL's `money`. The server takes one mark, that of its locale, as the decimal point and skips the other
 * wherever it stands. So the standard text has only that mark, and the key is a plain decimal.
 */
export function moneyCodec({ point, scale }: { point: string; scale: number }): Codec {
  const marks: Separator[] = point === ',' ? [',', '.'] : ['.', ',']
  return {
    parse(text) {
      const number = withoutCurrency(text)
      const plain = /^-?\d*\.\d*$/.test(number)
        ? number
        : marks.map((mark) => readLocalNumber(number, mark)).find(Boolean)
      return plain?.replace('.', point) ?? text
    },
    key(text) {
      const [whole = '', fraction = ''] = text.replace(/\p{L}+\.?/gu, '').split(point)
      const decimals = fraction.replace(/\D/g, '').padEnd(scale, '0')
      return plainDecimal(
        `${NEGATIVE.test(text) ? '-' : ''}0${whole.replace(/\D/g, '')}${decimals && '.'}${decimals}`,
      )
    },
    compare: compareDecimals,
  }
}
