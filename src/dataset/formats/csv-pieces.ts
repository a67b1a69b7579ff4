import { CsvError, type Options, parse } from 'csv-parse/sync'

const FIRST_PIECE = 4096
const LONGEST_PIECE = 2 ** 18

/** Whole records of a CSV text. */
export interface CsvPiece {
  /** What csv-parse was given. It ends in a line feed. */
  source: string
  /** Each field's value. Empty lines give no record. */
  records: string[][]
}

/** A pattern for any run of the white space that may stand around a field. */
export function paddingPattern(delimiter: string): string {
  return `[${' \t\r'.replace(delimiter, '')}]*`
}

/** csv-parse's own trimming would also take the spaces of fields without quotes, which are data. */
function paddingRemover(delimiter: string): (text: string) => string {
  const padding = paddingPattern(delimiter)
  const fieldEnd = `\\n\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`
  const quoted = new RegExp(
    `(?<![^${fieldEnd}])${padding}("[^"]*(?:""[^"]*)*(?:"|$))(?:${padding}(?=[${fieldEnd}]))?`,
    'g',
  )
  return (text) => (/[ \t\r]"|"(?:[ \t]|\r(?!\n))/.test(text) ? text.replace(quoted, '$1') : text)
}

/** Gives nothing if the text ends inside quotes. */
function parseClosed(source: string, options: Options): string[][] | undefined {
  try {
    return parse(source, options)
  } catch (error) {
    if (error instanceof CsvError && error.code === 'CSV_QUOTE_NOT_CLOSED') return undefined
    throw error
  }
}

/** Parses a text a piece at a time, so that a sample or a refusal does not cost the whole file. */
export function* csvPieces(text: string, delimiter: string): Generator<CsvPiece> {
  const withoutPadding = paddingRemover(delimiter)
  const options: Options = {
    delimiter,
    record_delimiter: ['\n', '\r\n'],
    relax_column_count: true,
    // Allows a quote inside a field that does not start with one, as in 5" nail.
    relax_quotes: true,
    skip_empty_lines: true,
  }
  for (let start = 0, size = FIRST_PIECE; start < text.length;) {
    const end = text.indexOf('\n', start + size) + 1 || text.length
    const piece = text.slice(start, end)
    const source = withoutPadding(piece.endsWith('\n') ? piece : `${piece}\n`)
    const records = parseClosed(source, options)
    if (!records && end < text.length) {
      size = 4 * (end - start)
      continue
    }
    // A quote that is never closed is closed for the parser, so that the records before it are read.
    yield { source, records: records ?? parse(`${source}"`, options) }
    start = end
    size = Math.min(2 * size, LONGEST_PIECE)
  }
}
