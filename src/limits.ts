import { CucumberDbError, type Place } from './errors.js'

const MB = 1024 * 1024

/** What one file may cost. docs/formats.md lists these. */
export const LIMITS = {
  fileBytes: 128 * MB,
  /** YAML, JSON, XML and workbooks, which take many times their size to parse. */
  documentBytes: 64 * MB,
  unzippedBytes: 256 * MB,
  /** What aliases or entities may add to a file. */
  expansionBytes: 64 * MB,
  depth: 100,
  includeDepth: 32,
  columns: 4096,
  /** Rows times columns, since rows that each name one column of many are small only on disk. */
  cells: 50_000_000,
  repeatedRows: 1_000_000,
} as const

type Limit = keyof typeof LIMITS

const BREACHES: Record<Limit, (amount: string) => string> = {
  fileBytes: (amount) => `The file is larger than the limit of ${amount}. Split it.`,
  documentBytes: (amount) => `The file is larger than the limit of ${amount}. Split it, or use CSV.`,
  unzippedBytes: (amount) =>
    `The workbook unpacks to more than the limit of ${amount}. Split it, or use CSV.`,
  expansionBytes: (amount) => `Aliases or entities expand to more than the limit of ${amount}. Use fewer.`,
  depth: (amount) => `The nesting is deeper than the limit of ${amount} levels. Flatten it.`,
  includeDepth: (amount) => `Includes are nested deeper than the limit of ${amount} files. Flatten them.`,
  columns: (amount) => `A table has more than the limit of ${amount} columns. Check the names.`,
  cells: (amount) => `The file holds more than the limit of ${amount} cells. Split it.`,
  repeatedRows: (amount) => `One step makes at most ${amount} rows. Ask for fewer.`,
}

export function limitExceeded(limit: Limit, place: Place): CucumberDbError {
  const amount = limit.endsWith('Bytes') ? `${LIMITS[limit] / MB} MB` : LIMITS[limit].toLocaleString('en-US')
  return new CucumberDbError('LIMIT_EXCEEDED', BREACHES[limit](amount), { place })
}

export function checkLimit(limit: Limit, amount: number, place: Place): void {
  if (amount > LIMITS[limit]) throw limitExceeded(limit, place)
}
