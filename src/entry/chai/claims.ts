import { listOf } from '../../config/settings.js'
import type { Source } from '../../dataset/source.js'
import { sqlInput } from '../../engine/assert/sql-input.js'
import { datasetCheck } from '../../engine/dataset-check.js'
import type { ChangeKind, Check } from '../../engine/requests.js'
import { CucumberDbError } from '../../errors.js'
import { count, quote } from '../../words.js'
import { type ClaimOptions, dataOf, optionsOf, rowCountOf, textOf } from './arguments.js'

/** What an assertion says. `negation` is a check that must hold instead, or words for `check`, which must fail. */
export interface Claim {
  check: Check
  negation: Check | string
  within: number | undefined
}

export type Claimant = (...given: unknown[]) => Claim

/** Without a `mode`, the caller may give one. */
function onDataset(verb: string, mode?: ClaimOptions['mode']): Claimant {
  return (source, given) => {
    const { within, ...options } = mode
      ? { ...optionsOf(given, 'ignore'), mode }
      : optionsOf(given, 'ignore', 'mode')
    const name = typeof source === 'string' ? ` ${quote(source)}` : ''
    return { check: datasetCheck(source as Source, options), negation: `${verb} the dataset${name}`, within }
  }
}

function onChange(change: ChangeKind, verb: string): Claimant {
  return (table, rows, given) => {
    const data = dataOf(table, rows)
    const negation = `have ${verb} these rows in table ${quote(data.name)}`
    return { check: { kind: 'change', change, data }, negation, within: optionsOf(given).within }
  }
}

function onDatabase(kind: 'unchanged' | 'nothing-else', negation: string, given: unknown): Claim {
  const { within, except } = optionsOf(given, 'except')
  return { check: { kind, except: listOf(except), wording: { isChai: true } }, negation, within }
}

/** After chai's own `ordered`, which would otherwise be overlooked. */
export function inOrder(check: Check): Check {
  if (check.kind === 'query') return { ...check, isOrdered: true }
  if (check.kind === 'rows' && check.orderBy !== undefined) return check
  throw new CucumberDbError(
    'USAGE_INVALID',
    'A table\'s rows have no order of their own, so "ordered" would check nothing. Use containExactly with the option "orderBy".',
  )
}

export const CLAIMS: Record<string, Claimant> = {
  matchDataset: onDataset('match'),
  containDataset: onDataset('contain', 'contains'),
  strictlyMatchDataset: onDataset('strictly match', 'strict'),
  containRows(table, rows, given) {
    const data = dataOf(table, rows)
    return {
      check: { kind: 'rows', mode: 'contains', data },
      negation: { kind: 'rows', mode: 'absent', data },
      within: optionsOf(given).within,
    }
  },
  containExactly(table, rows, given) {
    const [data, { within, orderBy }] = [dataOf(table, rows), optionsOf(given, 'orderBy')]
    const negation = `hold exactly these rows in table ${quote(data.name)}`
    return { check: { kind: 'rows', mode: 'exact', data, orderBy }, negation, within }
  },
  haveRowCount(name, amount, given) {
    const [table, rows] = [textOf(name, 'table'), rowCountOf(amount)]
    const negation = `have ${count(rows, 'row')} in table ${quote(table)}`
    return { check: { kind: 'count', table, rows }, negation, within: optionsOf(given).within }
  },
  returnRows(text, rows, given) {
    const [query, data] = [textOf(text, 'query'), dataOf('query', rows)]
    const { within, ordered = false } = optionsOf(given, 'ordered')
    const expected = data.rows.length ? { data, isOrdered: ordered } : {}
    const check: Check = { kind: 'query', sql: sqlInput(query, { file: 'the query' }), ...expected }
    return { check, negation: `return these rows for ${quote(query)}`, within }
  },
  haveGained: onChange('gained', 'gained'),
  haveLost: onChange('lost', 'lost'),
  haveChangedTo: onChange('changed', 'changed to'),
  beUnchanged(name, given) {
    if (name === undefined || (typeof name === 'object' && given === undefined))
      return onDatabase('unchanged', 'stay unchanged', given ?? name)
    const table = textOf(name, 'table')
    const negation = `leave table ${quote(table)} unchanged`
    return {
      check: { kind: 'unchanged', table, wording: { isChai: true } },
      negation,
      within: optionsOf(given).within,
    }
  },
  haveNoOtherChanges: (given) => onDatabase('nothing-else', 'hold only the asserted changes', given),
}
