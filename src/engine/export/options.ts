import { CucumberDbError } from '../../errors.js'
import { quote, suggest } from '../../words.js'

export interface ExportOptions {
  /** Default: the tables that `where` and `query` name, else every managed table. */
  tables?: string | readonly string[] | undefined
  /** An SQL condition for each of `tables`, or conditions by table. */
  where?: string | Readonly<Record<string, string>> | undefined
  /** A SELECT, or several by the table name to save each under. */
  query?: string | Readonly<Record<string, string>> | undefined
  /** Add the parent rows that the chosen rows need. */
  follow?: boolean | undefined
  /** Default: by the file's extension, with `.xml` as flat XML. */
  format?: 'yaml' | 'json' | 'xml' | 'full-xml' | 'csv' | 'tsv' | 'xlsx' | undefined
}

export const EXPORT_FORMATS = ['yaml', 'json', 'xml', 'full-xml', 'csv', 'tsv', 'xlsx'] as const

export function misuse(reason: string): CucumberDbError {
  return new CucumberDbError('USAGE_INVALID', reason)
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

const RULES = new Map<string, [isValid: (value: unknown) => boolean, takes: string]>([
  ['tables', [(value) => areTexts([value].flat()), 'a name or a list of names']],
  ['where', [isSql, 'an SQL condition, or one for each table']],
  ['query', [isSql, 'a SELECT, or one for each table']],
  ['follow', [(value) => typeof value === 'boolean', 'true or false']],
  [
    'format',
    [(value) => EXPORT_FORMATS.some((each) => each === value), `one of ${EXPORT_FORMATS.join(', ')}`],
  ],
])

/** No compiler may have checked these, and an empty filter must not pass for no filter. */
export function validateExport(file: unknown, options: ExportOptions): void {
  if (!isText(file)) throw misuse('An export needs the name of the file to write.')
  if (typeof options !== 'object' || !options) throw misuse('The options of an export must be an object.')
  for (const [name, value] of Object.entries(options)) {
    const rule = RULES.get(name)
    if (!rule) throw misuse(`An export has no option ${quote(name)}.${suggest(name, RULES.keys())}`)
    if (value !== undefined && !rule[0](value)) throw misuse(`The option ${quote(name)} must be ${rule[1]}.`)
  }
}
