import type { Warn } from '../../../warnings.js'
import { quote } from '../../../words.js'
import type { Respell, Survey } from './survey.js'

export type Separator = '.' | ','

/** A point with three digits after it, which half the world reads as thousands. */
export const POINT_OR_THOUSANDS = /^\s*[+-]?[1-9]\d{0,2}\.\d{3}\s*$/
const LOCAL_MARK = /[,'’−]|\d[\s.]\d{3}[\s.]\d|\d\s\d/
const LOCAL_OR_DOUBTFUL = new RegExp(`${LOCAL_MARK.source}|${POINT_OR_THOUSANDS.source}`)

function grammar(point: Separator, thousands: Separator): RegExp {
  const grouped = String.raw`[1-9]\d{0,2}([${thousands}'’ \u00a0\u2009\u202f])\d{3}(?:\3\d{3})*`
  // India groups by hundreds above the first thousand.
  const lakhs = thousands === ',' ? String.raw`|[1-9]\d?(?:,\d\d)+,\d{3}` : ''
  return new RegExp(String.raw`^([+−-]?)(\d*|${grouped}${lakhs})(?:[${point}](\d*))?(e[+-]?\d+)?$`, 'i')
}

const GRAMMARS = { '.': grammar('.', ','), ',': grammar(',', '.') }

export function readLocalNumber(text: string, point: Separator): string | undefined {
  const [, sign = '', whole = '', , fraction = '', exponent = ''] = GRAMMARS[point].exec(text.trim()) ?? []
  if (!whole && !fraction) return undefined
  return sign.replace('−', '-') + whole.replace(/\D/g, '') + (fraction && `.${fraction}`) + exponent
}

export interface NumberReading {
  isWhole?: boolean
  /** The option `decimalSeparator`. */
  option: Separator | undefined
  /** Settles `1,234` where nothing else does. */
  fallback?: Separator
  warn: Warn
}

export function respellNumbers(
  survey: Survey,
  { isWhole, option, fallback, warn }: NumberReading,
): Respell | undefined {
  const { delimiter, letters, isGherkin } = survey.data
  // YAML, JSON and XML have their own syntax for numbers, in which 1.234 is never a thousand and more.
  const isSheet = delimiter !== undefined || letters !== undefined || (isGherkin && option === ',')
  const distrustsPoint = isSheet && (option ? option === ',' : delimiter === ';')
  const suspect = distrustsPoint ? LOCAL_OR_DOUBTFUL : LOCAL_MARK
  if (!survey.find((text) => suspect.test(text))) return undefined

  const found = survey.witnesses((text): (Separator | 'standard' | 'point?' | 'comma?')[] => {
    const [byPoint, byComma] = [readLocalNumber(text, '.'), readLocalNumber(text, ',')]
    if (byPoint === byComma) return []
    if (byPoint === undefined) return [',']
    if (byComma === undefined) return LOCAL_MARK.test(text) ? ['.'] : ['.', 'standard']
    if (text.includes(',')) return ['comma?']
    return isSheet ? ['point?'] : ['.', 'standard']
  })
  survey.refuseMix('numbers', found.get('.'), found.get(','))
  const shown = (['.', ','] as const).find((point) => found.has(point))
  const doubt = found.get('comma?') ?? found.get('point?')
  const using = (point: Separator): Respell => {
    return (text) => readLocalNumber(text, point) ?? text
  }
  if (!doubt) return using(shown ?? '.')

  const either = `could be ${readLocalNumber(survey.tidy(doubt.text), '.')} or ${readLocalNumber(survey.tidy(doubt.text), ',')}`
  const isStandard = found.has('standard') && !found.has('comma?')
  if (shown && option && shown !== option && !isStandard) {
    const against = `the option decimalSeparator is "${option}", but the column also holds`
    throw survey.ambiguous(
      doubt,
      `${either}: ${against} ${quote(found.get(shown)!.text)}. Correct one of them.`,
    )
  }
  if (isGherkin && !shown && found.has('point?')) {
    const cell = found.get('point?')!
    const advice = 'Leave out the point, or write a comma for a decimal, to remove this warning.'
    warn(
      'NUMBER_AMBIGUOUS',
      survey.ambiguous(cell, `is read as thousands, since decimalSeparator is ",". ${advice}`).message,
    )
  }
  const settled = shown ?? option ?? (found.has('comma?') ? fallback : undefined)
  if (settled) return using(settled)

  // Where the delimiter suggests thousands and no other reading gives whole numbers, nothing is in doubt.
  const likely = delimiter === ';' ? ',' : '.'
  const isThousands = (text: string): boolean =>
    POINT_OR_THOUSANDS.test(text.replace(',', '.')) && !text.trim().endsWith('000')
  if (!found.has('comma?') && likely === '.') return using('.')
  if (isWhole && !found.has(likely === ',' ? 'comma?' : 'point?') && survey.find(isThousands))
    return using(likely)
  throw survey.ambiguous(doubt, `${either}. Set the option decimalSeparator to "." or ",".`)
}
