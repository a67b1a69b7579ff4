import { checkOptions, FLAG, misuse, oneOf, type OptionRule } from '../arguments.js'
import { EXPORT_FORMATS, type ExportFormat } from './formats.js'

export interface ExportOptions {
  /** A name may hold `*`. Default: the tables that `where` and `query` name, else every managed table. */
  tables?: string | readonly string[] | undefined
  /** An SQL condition for each of `tables`, or conditions by table. */
  where?: string | Readonly<Record<string, string>> | undefined
  /** A SELECT, or several by the table name to save each under. */
  query?: string | Readonly<Record<string, string>> | undefined
  /** Add the parent rows that the chosen rows need. */
  follow?: boolean | undefined
  /** Add the rows that refer to the chosen rows, and those that refer to them. */
  children?: boolean | undefined
  /** Default: by the file's extension, with `.xml` as flat XML. */
  format?: ExportFormat | undefined
  /** Replace the file even if it is not a dataset, or holds rows while the export has none. */
  force?: boolean | undefined
}

function isText(value: unknown): boolean {
  return typeof value === 'string' && /[^\s,]/.test(value)
}

function areTexts(values: unknown[]): boolean {
  return values.length > 0 && values.every(isText)
}

function isSql(value: unknown): boolean {
  return (
    isText(value) ||
    (typeof value === 'object' && !Array.isArray(value) && areTexts(Object.values(value ?? {})))
  )
}

// An empty filter is refused, since it would mean all rows.
const RULES: Record<keyof ExportOptions, OptionRule> = {
  tables: ['a name or a list of names', (value) => areTexts([value].flat())],
  where: ['an SQL condition, or one for each table', isSql],
  query: ['a SELECT, or one for each table', isSql],
  follow: FLAG,
  children: FLAG,
  format: oneOf(EXPORT_FORMATS),
  force: FLAG,
}

export function validateExport(file: unknown, options: ExportOptions): void {
  if (!isText(file)) throw misuse('An export needs the name of the file to write.')
  checkOptions(options, 'An export', RULES)
}
