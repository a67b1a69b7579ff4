import type { TextRow } from '../../../rows/values/value.js'
import { holdsPlaceholder } from '../../../rows/bind/replacements.js'
import type { ColumnType } from '../../../rows/schema/model.js'
import { readsAsBytes } from '../../../rows/values/bytes-token.js'
import { same } from '../../../rows/values/codecs/codec.js'
import { plainDecimal } from '../../../rows/values/codecs/decimal.js'
import { isGeometry } from '../../../rows/values/codecs/geometry/codec.js'
import { codecFor, isInvalidValue } from '../../../rows/values/codecs/index.js'
import { builtInMatcher } from '../../../rows/values/matchers.js'
import { enginePrefixes } from '../../../rows/values/scripts.js'
import { POINT_OR_THOUSANDS } from '../../../rows/values/spelling/numbers.js'
import { INLINE_TOKEN } from '../../../rows/values/tokens.js'
import type { ExportTable, ReaderSettings } from './model.js'
import { looseTidier, storedCellWriter, warningOfTimes } from './stored-cells.js'

/** What a format would lose or misread. */
export interface Hazards {
  /** Text that is safe inside [text:…]. */
  misread?: RegExp
  /** Characters that the format cannot carry at all. */
  lost?: RegExp
  /** Its cells are read as a spreadsheet's: blank is NULL, and numbers may be local. */
  isSheet?: boolean
}

const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i
const ANY_PREFIX = /^[a-z_][\w-]*:(?!\/\/)/i
const JSON_LIST = /^\[\s*[-\d"{[\]]/

/** Whether a written cell is a number, which formats with types write bare. */
export function isNumber({ kind }: ColumnType, text: string): boolean {
  return (kind === 'integer' || kind === 'decimal' || kind === 'float') && NUMBER.test(text)
}

function isMoney(type: ColumnType): boolean {
  return type.kind === 'other' && type.money !== undefined
}

/** MySQL's ZEROFILL pads with zeros. */
function unpadded(text: string): string {
  return /^0\d/.test(text) ? plainDecimal(text) : text
}

/** From the server's text to one that reads well and means the same in every time zone. */
function tidier(type: ColumnType, purpose: 'seed' | 'expect'): (text: string) => string {
  if (isGeometry(type)) return codecFor(type, 'UTC').show!
  if (isMoney(type)) return codecFor(type, 'UTC').key
  if (type.loose) return looseTidier(type, purpose)
  switch (type.kind) {
    case 'boolean':
    case 'integer':
    case 'text':
    case 'time':
    case 'timestamp':
      return codecFor(type, 'UTC').key
    case 'decimal':
      return unpadded
    case 'float':
      // MySQL gives a 4-byte float with all the digits of an 8-byte one.
      return (text) =>
        type.bytes === 4 && text.length > 15 ? codecFor(type, 'UTC').key(text) : unpadded(text)
    default:
      return same
  }
}

function looksLikeToken(text: string, { kind }: ColumnType): boolean {
  if (!text.includes('[')) return false
  if (text.includes('[var:') || text.search(INLINE_TOKEN) >= 0 || readsAsBytes(text)) return true
  if (!text.startsWith('[') || !text.endsWith(']')) return false
  // Any other name in brackets may be, or become, a token of the user's.
  return kind !== 'json' || !JSON_LIST.test(text) || builtInMatcher(text) !== undefined
}

function scriptTest(settings: ReaderSettings | undefined): (text: string) => boolean {
  const prefixes = ['regex', ...enginePrefixes(settings?.scripts ?? false)].map((name) => `${name}:`)
  return (text) =>
    text.includes(':') &&
    (prefixes.some((prefix) => text.startsWith(prefix)) || (!settings && ANY_PREFIX.test(text)))
}

/** `purpose`: a cell to seed has to be stored as the value was, and one to expect only has to equal it. */
export function cellWriter(
  type: ColumnType,
  { misread, lost, isSheet }: Hazards,
  settings: ReaderSettings | undefined,
  purpose: 'seed' | 'expect',
): (stored: string) => string {
  const tidy = tidier(type, purpose)
  const storedCell = type.affinity && storedCellWriter(type, lost, purpose)
  const looksLikeScript = scriptTest(settings)
  const hasReplacements =
    !!settings && Object.keys(settings.replacements ?? {}).length > 0 && type.kind !== 'binary'
  const distrustsPoint = isSheet && settings?.decimalSeparator === ','
  return (stored) => {
    const text = tidy(stored)
    const exact = storedCell?.(stored, text)
    if (exact) return exact
    const isPlaceholder = hasReplacements && holdsPlaceholder(text, settings.replacements!)
    if ((isPlaceholder && !lost?.test(text)) || isInvalidValue(type, text)) return `[text:${text}]`
    if (isNumber(type, text) || isMoney(type))
      return distrustsPoint && POINT_OR_THOUSANDS.test(text) ? `[text:${text}]` : text
    if (text === '') return isSheet ? '[empty]' : ''
    if (lost?.test(text)) return `[BASE64]${Buffer.from(text).toString('base64')}`
    return misread?.test(text) || looksLikeToken(text, type) || looksLikeScript(text)
      ? `[text:${text}]`
      : text
  }
}

/** A table's batches, each cell spelled so that it reads back as the stored value. No batch is empty. */
export async function* writtenRows(
  table: ExportTable,
  hazards: Hazards,
  settings: ReaderSettings | undefined,
): AsyncGenerator<TextRow[]> {
  const writers = table.columns.map((column) =>
    warningOfTimes(cellWriter(column.type, hazards, settings, 'seed'), table.name, column, settings?.warn),
  )
  const writeRow = (row: TextRow): TextRow => {
    const cells = writers.map((write, at) => {
      const stored = row[at] ?? null
      return stored === null ? null : write(stored)
    })
    // Readers skip a sheet's blank rows.
    if (hazards.isSheet && !cells.some((cell) => cell !== null)) cells[0] = '[null]'
    return cells
  }
  for await (const batch of table.rows()) if (batch.length) yield batch.map(writeRow)
}
