import type { DataTable } from '../../dataset/model.js'
import { readObjects } from '../../dataset/objects.js'
import { CucumberDbError } from '../../errors.js'
import { quote, quoteAll } from '../../words.js'

// No compiler may have checked a caller. A misspelt option would check less than it says, and any
// mistake that merely makes an assertion fail would make its negation pass.

export interface ClaimOptions {
  within?: number | undefined
  ignore?: string | readonly string[] | undefined
  mode?: 'exact' | 'contains' | 'strict' | undefined
  orderBy?: string | undefined
  ordered?: boolean | undefined
}

const isText = (value: unknown): value is string => typeof value === 'string'

const OPTIONS: Record<keyof ClaimOptions, [takes: string, fits: (value: unknown) => boolean]> = {
  within: ['a number of seconds', (value) => Number.isFinite(value) && (value as number) >= 0],
  ignore: ['a column or a list of columns', (value) => [value].flat().every(isText)],
  mode: ['"exact", "contains" or "strict"', isText],
  orderBy: ['text such as "price desc"', isText],
  ordered: ['true or false', (value) => typeof value === 'boolean'],
}

function misuse(reason: string): CucumberDbError {
  return new CucumberDbError('USAGE_INVALID', reason)
}

/** Every assertion takes `within`; `more` are its other options. */
export function optionsOf(given: unknown = {}, ...more: (keyof ClaimOptions)[]): ClaimOptions {
  if (typeof given !== 'object' || !given || Array.isArray(given))
    throw misuse('The options must be an object, such as { within: 5 }.')
  const known = [...more, 'within' as const]
  for (const [name, value] of Object.entries(given)) {
    const option = known.find((each) => each === name)
    if (!option) throw misuse(`This assertion has no option ${quote(name)}. It takes ${quoteAll(known)}.`)
    const [takes, fits] = OPTIONS[option]
    if (value !== undefined && !fits(value)) throw misuse(`The option ${quote(name)} must be ${takes}.`)
  }
  return given
}

export function textOf(given: unknown, what: 'table' | 'query'): string {
  if (isText(given)) return given
  throw misuse(`The first argument must be the ${what}, as a string.`)
}

export function rowCountOf(given: unknown): number {
  if (Number.isSafeInteger(given) && (given as number) >= 0) return given as number
  throw misuse('The number of rows must be a whole number, 0 or more.')
}

export function dataOf(table: unknown, rows: unknown): DataTable {
  const name = textOf(table, 'table')
  if (!Array.isArray(rows)) throw misuse('The rows must be a list, such as [{ id: 1 }].')
  return readObjects({ [name]: rows }, 'the given rows')[0]!
}
