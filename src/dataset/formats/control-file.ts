import type { Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import { firstRepeat } from './tree.js'

/** What is read from an SQL*Loader control file. */
export interface Control {
  table: string
  dataFile: string
  delimiter: string | undefined
  /** Rows at the top of the data file that are not data. */
  skip: number
  allowsShortRows: boolean
  /** In the order of the data's fields. A FILLER has no name. */
  fields: (string | undefined)[]
}

const TOKEN = /--[^\n]*|"[^"\n]*"|'[^'\n]*'|[(),=.]|[^\s(),=.'"]+/g
/** Each changes which fields reach which column, so passing over it would load wrong rows. */
const UNSUPPORTED = [
  'BEGINDATA',
  'WHEN',
  'POSITION',
  'CONSTANT',
  'SEQUENCE',
  'RECNUM',
  'EXPRESSION',
  'CONCATENATE',
  'CONTINUEIF',
]

function unquote(token: string): string {
  return /^["']/.test(token) ? token.slice(1, -1) : token
}

/** The comma-separated entries of the list that opens at `start`, without what they hold in parentheses. */
function entriesFrom(tokens: string[], start: number, place: Place): string[][] {
  const entries: string[][] = [[]]
  let depth = 0
  for (const token of tokens.slice(start + 1)) {
    if (token === ')' && depth === 0) return entries.filter((entry) => entry.length)
    if (token === '(') depth++
    else if (token === ')') depth--
    else if (depth === 0 && token === ',') entries.push([])
    else if (depth === 0) entries.at(-1)!.push(token)
  }
  throw malformed('The list of columns is not closed. Add the ")".', place)
}

function delimiterOf(token: string | undefined, next: string | undefined, place: Place): string | undefined {
  if (token === undefined) return undefined
  const isHex = token.toUpperCase() === 'X'
  const text = isHex
    ? Buffer.from(unquote(next ?? ''), 'hex').toString()
    : unquote(token).replace('\\t', '\t')
  if (/^[^"\\\r\n]$/.test(text)) return text
  throw malformed(
    `Fields terminated by ${quote(text)} cannot be read. Use one character, such as ';'.`,
    place,
  )
}

export function parseControl(text: string, place: Place): Control {
  const tokens = (text.match(TOKEN) ?? []).filter((token) => !token.startsWith('--'))
  const words = tokens.map((token) => token.toUpperCase())
  const after = (...phrase: string[]): number => {
    const at = words.findIndex((_, index) => phrase.every((word, step) => words[index + step] === word))
    return at < 0 ? -1 : at + phrase.length
  }
  const required = (example: string, at: number): number => {
    if (tokens[at] === undefined) throw malformed(`The control file lacks ${example}.`, place)
    return at
  }
  required('LOAD DATA', after('LOAD', 'DATA'))
  const fileAt = required("INFILE 'file'", after('INFILE'))
  const tableAt = required('INTO TABLE name', after('INTO', 'TABLE'))
  const listAt = required('a list of columns in parentheses', tokens.indexOf('(', tableAt))
  const entries = entriesFrom(tokens, listAt, place)
  checkLimit('columns', entries.length, place)

  const clauses = [...words.slice(0, tableAt), ...words.slice(tableAt + 1, listAt)]
  const used = new Set([...clauses, ...entries.flatMap((entry) => entry[1]?.toUpperCase() ?? [])])
  const unsupported = UNSUPPORTED.find((word) => used.has(word))
  if (unsupported)
    throw malformed(`${unsupported} is not supported. Give each column as a field of a data file.`, place)
  if (
    words.lastIndexOf('INTO') >= tableAt ||
    words.lastIndexOf('INFILE') >= fileAt ||
    !/^["']/.test(tokens[fileAt]!)
  )
    throw malformed("A control file must name one table and one data file, as in INFILE 'car.dat'.", place)

  const fields = entries.map(([name, kind]) => (/FILLER$/i.test(kind ?? '') ? undefined : unquote(name!)))
  const columns = fields.filter((name) => name !== undefined)
  if (!columns.length || firstRepeat(columns) >= 0)
    throw malformed('The list of columns must name each column once.', place)
  const delimiterAt = after('TERMINATED', 'BY') < listAt ? after('TERMINATED', 'BY') : -1
  const nameTokens = tokens.slice(tableAt, tableAt + (tokens[tableAt + 1] === '.' ? 3 : 1))
  return {
    table: nameTokens.map(unquote).join(''),
    dataFile: unquote(tokens[fileAt]!),
    delimiter: delimiterOf(tokens[delimiterAt], tokens[delimiterAt + 1], place),
    skip: Number(tokens[after('SKIP', '=')] ?? 0) || 0,
    allowsShortRows: after('TRAILING', 'NULLCOLS') >= 0,
    fields,
  }
}
