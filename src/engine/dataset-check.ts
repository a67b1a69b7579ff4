import { listOf } from '../config/settings.js'
import type { Source } from '../dataset/source.js'
import { checkOptions, oneOf, type OptionRule } from './arguments.js'
import type { Check } from './requests.js'

export interface ExpectOptions {
  /**
   * `exact`, the default: each table in the dataset holds its rows and no others. `contains`: others may exist.
   * `strict`: as `exact`, and every column is listed and every other managed table is empty.
   */
  mode?: 'exact' | 'contains' | 'strict' | undefined
  /** Columns not to compare, beside those of the option `ignore`. */
  ignore?: string | readonly string[] | undefined
}

export const MODES = ['exact', 'contains', 'strict'] as const

export const EXPECT_OPTIONS: Record<keyof ExpectOptions, OptionRule> = {
  mode: oneOf(MODES),
  ignore: [
    'a column or a list of columns',
    (value) => [value].flat().every((each) => typeof each === 'string'),
  ],
}

export function datasetCheck(source: Source, options: ExpectOptions = {}): Check {
  checkOptions(options, 'A comparison', EXPECT_OPTIONS)
  return { kind: 'dataset', source, mode: options.mode ?? 'exact', ignore: listOf(options.ignore) }
}
