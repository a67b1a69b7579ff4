import { quote } from '../../../words.js'
import { fromTwelveHours, parseWrittenDate, type WrittenDate } from './date-grammar.js'
import type { Respell, Survey } from './survey.js'

type Order = 'DMY' | 'MDY'

const HALF_OF_DAY = /[ap]\.?\s?m/i
const STARTS_WITH_CLOCK = /^\s*\d\d?:\d/

/** Looks at few characters, since nearly every cell of a large file comes this way. */
function looksStandard(text: string): boolean {
  return text[4] === '-' && text[7] === '-' && (text.length === 10 || !HALF_OF_DAY.test(text))
}

function clockOf(text: string): string[] {
  if (fromTwelveHours(text)) return ['12']
  return STARTS_WITH_CLOCK.test(text) ? ['24'] : []
}

/** What a date tells of its column's spelling. */
function traitsOf({ layout, year, fields: [first, second], isOrdered, rest }: WrittenDate): string[] {
  const traits = [`layout ${layout}`, ...clockOf(rest)]
  if (year.length < 4) traits.push('short year')
  if (isOrdered || first === second || Math.min(first, second) > 12) return traits
  if (first > 12) return [...traits, 'DMY']
  return [...traits, second > 12 ? 'MDY' : 'either']
}

function standard(text: string, order: Order): string {
  const date = parseWrittenDate(text)
  if (!date) return text
  const { year, fields, isOrdered, rest } = date
  const [month, day] = (isOrdered || order === 'MDY' ? fields : fields.toReversed()).map((field) =>
    String(field).padStart(2, '0'),
  )
  return `${year}-${month}-${day}${rest && ` ${fromTwelveHours(rest) ?? rest}`}`
}

export function respellDates(survey: Survey, option: Order | undefined): Respell | undefined {
  const isLocal = (text: string): boolean => {
    const date = looksStandard(text) ? undefined : parseWrittenDate(text)
    return date !== undefined && (date.layout !== 'year-' || HALF_OF_DAY.test(date.rest))
  }
  if (!survey.find(isLocal)) return undefined

  const found = survey.witnesses((text) => {
    const date = parseWrittenDate(text)
    return date ? traitsOf(date) : []
  })
  const shortYear = found.get('short year')
  if (shortYear)
    throw survey.ambiguous(shortYear, 'does not say its century. Write the year with four digits.')
  const [layout, otherLayout] = [...found].filter(([trait]) => trait.startsWith('layout'))
  survey.refuseMix('dates', layout?.[1], otherLayout?.[1])
  survey.refuseMix('dates', found.get('DMY'), found.get('MDY'))
  survey.refuseMix('times', found.get('12'), found.get('24'))

  const shown = (['DMY', 'MDY'] as const).find((order) => found.has(order))
  // Every country that writes dates with points puts the day first.
  const order = shown ?? option ?? (found.has('layout .year') ? 'DMY' : undefined)
  const doubt = found.get('either')
  if (doubt && (!order || (option && order !== option))) {
    const [dayFirst, monthFirst] = [standard(doubt.text, 'DMY'), standard(doubt.text, 'MDY')]
    const either = `could be ${dayFirst.slice(0, 10)} or ${monthFirst.slice(0, 10)}`
    if (!order) throw survey.ambiguous(doubt, `${either}. Set the option dateOrder to "DMY" or "MDY".`)
    const against = `the option dateOrder is "${option}", but the column also holds`
    throw survey.ambiguous(
      doubt,
      `${either}: ${against} ${quote(found.get(order)!.text)}. Correct one of them.`,
    )
  }
  return (text) => standard(text, order ?? 'DMY')
}

export function respellTimes(survey: Survey): Respell | undefined {
  if (!survey.find((text) => HALF_OF_DAY.test(text))) return undefined
  const found = survey.witnesses(clockOf)
  survey.refuseMix('times', found.get('12'), found.get('24'))
  return (text) => fromTwelveHours(text) ?? text
}
