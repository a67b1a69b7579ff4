import type { Place } from '../../errors.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import { BLANK, type Cell, type DataRow, gridCell } from '../model.js'
import { isBlank } from './grid.js'

/**
 * `rfc` is RFC 4180, and `spaced` the same with white space skipped before each field. `dbunit` skips it too,
 * has backslash escapes, and reads `null` even in quotes.
 */
export type CsvRules = 'rfc' | 'spaced' | 'dbunit'

/**
 * Splits text into records. Written here because cells depend on whether they were quoted, which
 * general parsers tell only through a callback that makes them many times slower.
 */
export class CsvScanner {
  private at = 0
  private line: number
  /** How many fields the last line had. */
  private width = 0
  private readonly skipsSpaces: boolean
  private readonly spaces: RegExp
  private readonly unquoted: RegExp
  private readonly quotedStop: RegExp

  constructor(
    private readonly text: string,
    private readonly delimiter: string,
    private readonly rules: CsvRules,
    private readonly origin: Place,
  ) {
    this.line = origin.line ?? 1
    this.skipsSpaces = rules !== 'rfc'
    const escaped = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`
    this.spaces = new RegExp(`[${' \t\r'.replace(delimiter, '')}]*`, 'y')
    this.unquoted = new RegExp(`[^${escaped}\\n]*`, 'y')
    this.quotedStop = rules === 'dbunit' ? /["\\]/g : /"/g
  }

  /** The next record that holds anything, if only quotes. A field with nothing in it is BLANK. */
  next(): DataRow | undefined {
    const { text } = this
    while (this.at < text.length) {
      const { at, line } = this
      const feed = text.indexOf('\n', at)
      const end = feed < 0 ? text.length : feed
      const whole = text.slice(at, text[end - 1] === '\r' ? end - 1 : end)
      if (whole.includes('"')) return { cells: this.fields(), line }
      const cells = this.skipsSpaces ? this.fields() : this.split(whole)
      this.at = end + 1
      this.line = line + 1
      if (!cells.every(isBlank)) return { cells, line }
    }
    return undefined
  }

  /** The quick way for a line without quotes, twice as fast as String.split. */
  private split(whole: string): Cell[] {
    const { delimiter } = this
    const cells = new Array<Cell>(this.width)
    let count = 0
    let from = 0
    for (let to = whole.indexOf(delimiter); to >= 0; to = whole.indexOf(delimiter, (from = to + 1)))
      cells[count++] = gridCell(whole.slice(from, to))
    cells[count++] = gridCell(whole.slice(from))
    if (count !== this.width) cells.length = this.width = count
    return cells
  }

  private fields(): Cell[] {
    const cells: Cell[] = []
    do cells.push(this.field())
    while (this.text[this.at++] === this.delimiter)
    this.line++
    // A copy has no room to spare, which counts over a million rows.
    return cells.slice()
  }

  private past(pattern: RegExp, from: number): number {
    pattern.lastIndex = from
    pattern.test(this.text)
    return pattern.lastIndex
  }

  private field(): Cell {
    const { text, rules } = this
    const first = text.charCodeAt(this.at) > 32 ? this.at : this.past(this.spaces, this.at)
    if (text[first] === '"') {
      const value = this.quoted(first)
      return rules === 'dbunit' && value === 'null' ? null : value
    }
    const start = this.skipsSpaces ? first : this.at
    this.at = this.past(this.unquoted, first)
    const isLast = text[this.at] !== this.delimiter
    const value = text.slice(start, isLast && text[this.at - 1] === '\r' ? this.at - 1 : this.at)
    if (rules !== 'dbunit') return gridCell(value)
    if (value.includes('\\')) return value.replace(/\\(.?)/gs, (_, next: string) => this.escaped(next))
    return value === '' ? BLANK : value === 'null' ? null : value
  }

  private quoted(opening: number): string {
    const { text, quotedStop, line } = this
    let value = ''
    for (let from = opening + 1; ; from = this.at + 1) {
      quotedStop.lastIndex = from
      if (!quotedStop.test(text))
        throw malformed('A quote is opened here and never closed. Add the closing quote.', {
          ...this.origin,
          line,
        })
      this.at = quotedStop.lastIndex
      const part = text.slice(from, this.at - 1)
      for (let feed = part.indexOf('\n'); feed >= 0; feed = part.indexOf('\n', feed + 1)) this.line++
      value += part
      if (text[this.at - 1] === '\\') value += this.escaped(text[this.at] ?? '')
      else if (text[this.at] === '"') value += '"'
      else break
    }
    if (text[this.at] !== this.delimiter) this.at = this.past(this.spaces, this.at)
    const next = text[this.at]
    if (next === undefined || next === '\n' || next === this.delimiter) return value
    const reason = `Text follows the closing quote of ${quote(value)}. Inside quotes, write a quote as ${this.rules === 'dbunit' ? '\\"' : '""'}.`
    throw malformed(reason, { ...this.origin, line })
  }

  private escaped(character: string): string {
    if (character === '"' || character === '\\') return character
    const reason = 'By DbUnit\'s rules a backslash may stand only before " or \\. Write a backslash as \\\\.'
    throw malformed(reason, { ...this.origin, line: this.line })
  }
}
