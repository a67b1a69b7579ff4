import type { Place } from '../../errors.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import { BLANK, type Cell, type DataRow, gridCell } from '../model.js'
import { type CsvPiece, csvPieces, paddingPattern } from './csv-pieces.js'
import { isBlank } from './grid.js'

/**
 * `rfc` is RFC 4180, and `spaced` the same with white space skipped before each field. `dbunit` skips it too,
 * has backslash escapes, and reads `null` even in quotes.
 */
export type CsvRules = 'rfc' | 'spaced' | 'dbunit'

/** csv-parse knows one way to escape a quote, and DbUnit's files use two. No CSV text holds a zero byte. */
const MASKED_QUOTE = '\0'
const QUOTED_PART = /"([^"]*(?:""[^"]*)*)/y

function countFeeds(text: string): number {
  let feeds = 0
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) feeds++
  return feeds
}

/**
 * Turns parsed values into cells. A cell's meaning depends on whether it was quoted, which csv-parse tells only
 * through a callback that is many times slower. So we follow each value's position in the source instead.
 */
class RowReader {
  private at = 0
  private line: number
  private readonly padding: RegExp

  constructor(
    private readonly delimiter: string,
    private readonly rules: CsvRules,
    private readonly origin: Place,
  ) {
    this.line = origin.line ?? 1
    this.padding = new RegExp(`^${paddingPattern(delimiter)}`)
  }

  *rowsOf({ source, records }: CsvPiece): Generator<DataRow> {
    this.at = 0
    for (const values of records) {
      this.skipEmptyLines(source)
      const { line } = this
      let hasQuotes = false
      const cells = values.map((value) => {
        const isQuoted = source[this.at] === '"'
        hasQuotes ||= isQuoted
        const cell = isQuoted ? this.quotedCell(source, value) : this.plainCell(value)
        this.at += source[this.at] === '\r' ? 2 : 1
        return cell
      })
      this.line++
      if (hasQuotes || !cells.every(isBlank)) yield { cells, line }
    }
    this.skipEmptyLines(source)
  }

  private skipEmptyLines(source: string): void {
    for (; source[this.at] === '\n' || source.startsWith('\r\n', this.at); this.line++)
      this.at = source.indexOf('\n', this.at) + 1
  }

  private plainCell(written: string): Cell {
    this.at += written.length
    if (this.rules === 'rfc') return gridCell(written)
    const value = written.charCodeAt(0) > 32 ? written : written.replace(this.padding, '')
    if (this.rules === 'spaced') return gridCell(value)
    return value === '' ? BLANK : value === 'null' ? null : this.unescaped(value)
  }

  private quotedCell(source: string, parsed: string): Cell {
    const written = parsed.includes('"') ? parsed.replaceAll('"', '""') : parsed
    const end = this.at + written.length + 2
    const next = source[end]
    const endsField = next === this.delimiter || next === '\n' || source.startsWith('\r\n', end)
    if (!endsField || source[end - 1] !== '"' || !source.startsWith(written, this.at + 1))
      throw this.misquoted(source)
    const value = this.unescaped(parsed)
    this.at = end
    this.line += countFeeds(parsed)
    return this.rules === 'dbunit' && value === 'null' ? null : value
  }

  private misquoted(source: string): Error {
    QUOTED_PART.lastIndex = this.at
    const value = this.unescaped(QUOTED_PART.exec(source)![1]!.replaceAll('""', '"'))
    const reason =
      QUOTED_PART.lastIndex === source.length
        ? 'A quote is opened here and never closed. Add the closing quote.'
        : `Text follows the closing quote of ${quote(value)}. Inside quotes, write a quote as ${this.rules === 'dbunit' ? '\\"' : '""'}.`
    return malformed(reason, { ...this.origin, line: this.line })
  }

  private unescaped(value: string): string {
    if (this.rules !== 'dbunit' || !value.includes('\\')) return value
    return value.replace(/\\(.?)/gs, (_, next: string, at: number) => {
      if (next === MASKED_QUOTE) return '"'
      if (next === '\\') return next
      const reason =
        'By DbUnit\'s rules a backslash may stand only before " or \\. Write a backslash as \\\\.'
      throw malformed(reason, { ...this.origin, line: this.line + countFeeds(value.slice(0, at)) })
    })
  }
}

/** The records that hold anything, if only quotes. A field with nothing in it is BLANK. */
export function* csvRows(
  text: string,
  delimiter: string,
  rules: CsvRules,
  origin: Place,
): Generator<DataRow, undefined> {
  const reader = new RowReader(delimiter, rules, origin)
  const masked =
    rules === 'dbunit' ? text.replace(/\\[\\"]/g, (pair) => pair.replace('"', MASKED_QUOTE)) : text
  for (const piece of csvPieces(masked, delimiter)) yield* reader.rowsOf(piece)
}
