import type { DataTable } from '../../dataset/model.js'
import { readObjects } from '../../dataset/objects.js'
import { GIVEN_ROWS, isStepTable } from '../../dataset/step-table.js'
import { checkOptions, FLAG, misuse, type OptionRule } from '../../engine/arguments.js'
import { EXPECT_OPTIONS } from '../../engine/dataset-check.js'

// No compiler may have checked a caller. A misspelt option would check less than it says, and any
// mistake that merely makes an assertion fail would make its negation pass.

export interface ClaimOptions {
  within?: number | undefined
  ignore?: string | readonly string[] | undefined
  mode?: 'exact' | 'contains' | 'strict' | undefined
  orderBy?: string | undefined
  ordered?: boolean | undefined
  except?: string | readonly string[] | undefined
}

const isText = (value: unknown): value is string => typeof value === 'string'

const OPTIONS: Record<keyof ClaimOptions, OptionRule> = {
  ...EXPECT_OPTIONS,
  within: ['a number of seconds', (value) => Number.isFinite(value) && (value as number) >= 0],
  orderBy: ['text such as "price desc"', isText],
  ordered: FLAG,
  except: ['a table or a list of tables', (value) => [value].flat().every(isText)],
}

/** Every assertion takes `within`; `more` are its other options. */
export function optionsOf(given: unknown = {}, ...more: (keyof ClaimOptions)[]): ClaimOptions {
  const rules = [...more, 'within' as const].map((name) => [name, OPTIONS[name]] as const)
  checkOptions(given, 'This assertion', Object.fromEntries(rules))
  return given as ClaimOptions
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
  if (!Array.isArray(rows) && !isStepTable(rows))
    throw misuse('The rows must be a list, such as [{ id: 1 }].')
  return readObjects({ [name]: rows }, GIVEN_ROWS)[0]!
}
