import type { ExpectOptions } from '../database.js'
import type { DataTable } from '../dataset/model.js'
import { readObjects } from '../dataset/objects.js'
import type { Row, Source } from '../dataset/source.js'
import { datasetCheck } from '../engine/dataset-check.js'
import type { ChangeKind, Check } from '../engine/requests.js'
import { count, quote } from '../words.js'

type Options = ExpectOptions & { within?: number; orderBy?: string; ordered?: boolean }

/** What an assertion says. Negated, `opposite` must hold, or else `check` must fail. */
export interface Claim {
  check: Check
  opposite?: Check
  wording: string
  within: number | undefined
}

const HERE = { file: 'the given rows' }

function dataOf(table: string, rows: readonly Row[]): DataTable {
  return readObjects({ [table]: rows }, HERE.file)[0]!
}

function onDataset(verb: string, source: Source, { within, ...options }: Options): Claim {
  const name = typeof source === 'string' ? ` ${quote(source)}` : ''
  return { check: datasetCheck(source, options), wording: `${verb} the dataset${name}`, within }
}

function onChange(
  change: ChangeKind,
  verb: string,
): (table: string, rows: Row[], options?: Options) => Claim {
  return (table, rows, { within } = {}) => ({
    check: { kind: 'change', change, data: dataOf(table, rows) },
    wording: `have ${verb} these rows in table ${quote(table)}`,
    within,
  })
}

export const CLAIMS = {
  matchDataset: (source: Source, options: Options = {}): Claim => onDataset('match', source, options),
  containDataset: (source: Source, options: Options = {}): Claim =>
    onDataset('contain', source, { ...options, mode: 'contains' }),
  strictlyMatchDataset: (source: Source, options: Options = {}): Claim =>
    onDataset('strictly match', source, { ...options, mode: 'strict' }),
  containRows(table: string, rows: Row[], { within }: Options = {}): Claim {
    const data = dataOf(table, rows)
    return {
      check: { kind: 'rows', mode: 'contains', data },
      opposite: { kind: 'rows', mode: 'absent', data },
      wording: '',
      within,
    }
  },
  containExactly: (table: string, rows: Row[], { within, orderBy }: Options = {}): Claim => ({
    check: { kind: 'rows', mode: 'exact', data: dataOf(table, rows), orderBy },
    wording: `hold exactly these rows in table ${quote(table)}`,
    within,
  }),
  haveRowCount: (table: string, rows: number, { within }: Options = {}): Claim => ({
    check: { kind: 'count', table, rows },
    wording: `have ${count(rows, 'row')} in table ${quote(table)}`,
    within,
  }),
  returnRows(query: string, rows: Row[], { within, ordered = false }: Options = {}): Claim {
    const sql = /\.sql$/i.test(query) ? query : { text: query, place: { file: 'the query' } }
    const expected = rows.length ? { data: dataOf('query', rows), isOrdered: ordered } : {}
    return {
      check: { kind: 'query', sql, ...expected },
      wording: `return these rows for ${quote(query)}`,
      within,
    }
  },
  haveGained: onChange('gained', 'gained'),
  haveLost: onChange('lost', 'lost'),
  haveChangedTo: onChange('changed', 'changed to'),
  beUnchanged: (table?: string, { within }: Options = {}): Claim => ({
    check: { kind: 'unchanged', ...(table === undefined ? {} : { table }) },
    wording: table === undefined ? 'stay unchanged' : `leave table ${quote(table)} unchanged`,
    within,
  }),
  haveNoOtherChanges: ({ within }: Options = {}): Claim => ({
    check: { kind: 'nothing-else' },
    wording: 'hold only the asserted changes',
    within,
  }),
}
