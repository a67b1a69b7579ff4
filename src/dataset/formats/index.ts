import { basename } from 'node:path'
import { ownEntry } from '../../collections.js'
import { CucumberDbError, messageOf, type Place } from '../../errors.js'
import { quote } from '../../words.js'
import { decodeText } from '../decode.js'
import { shown, statOf } from '../disk.js'
import { extensionOf, stemOf } from '../lookup.js'
import { malformed } from '../malformed.js'
import type { DataTable } from '../model.js'
import { readObjects } from '../objects.js'
import type { Parsed, Reading } from '../reading.js'
import type { Format } from '../source.js'
import { readFolder, readList, TABLE_ORDERING } from './folder.js'
import { tablesOfTrees } from './tree-tables.js'
import { decodeXml } from './xml-encoding.js'

export const EXTENSIONS = ['yml', 'yaml', 'json', 'xml', 'csv', 'tsv', 'xlsx', 'xlsm', 'xls', 'ctl', 'lst']

type TextSyntax = 'yaml' | 'json' | 'xml'

const SYNTAXES: Record<string, TextSyntax> = { yml: 'yaml', yaml: 'yaml', json: 'json', xml: 'xml' }

async function parseDocument(
  text: string,
  syntax: TextSyntax,
  place: Place,
  reading: Reading,
  ownTable?: string,
): Promise<Parsed> {
  if (syntax === 'xml') return { tables: (await import('./xml.js')).readXml(text, place, reading) }
  const parse =
    syntax === 'json' ? (await import('./json.js')).parseJson : (await import('./yaml.js')).parseYaml
  return tablesOfTrees(parse(text, place), place, syntax, reading.folder, ownTable)
}

async function readDocument(path: string, syntax: TextSyntax, reading: Reading): Promise<Parsed> {
  const file = shown(path)
  const decode = syntax === 'xml' ? decodeXml : decodeText
  const text = decode(reading.bytes(path, 'documentBytes'), file, reading.settings.encoding)
  return parseDocument(text, syntax, { file }, reading, stemOf(path))
}

async function withRangeRows(parsed: Parsed, reading: Reading): Promise<Parsed> {
  if (!parsed.tables.some(({ range }) => range?.dataFile)) return parsed
  const { readRangeRows } = await import('./csv.js')
  return { ...parsed, tables: parsed.tables.map((table) => readRangeRows(table, reading)) }
}

async function readOwn(path: string, format: Format, reading: Reading): Promise<DataTable[]> {
  const file = shown(path)
  const content = reading.bytes(path)
  let tables: unknown
  try {
    tables = await format(content, file)
  } catch (error) {
    if (error instanceof CucumberDbError) throw error
    throw malformed(`The reader for ${quote(extensionOf(path))} failed: ${messageOf(error)}`, { file }, error)
  }
  return readObjects(tables, file)
}

/** Reads a file or folder with the reader for its kind, which is loaded only now. */
export async function readPath(path: string, reading: Reading): Promise<Parsed> {
  if (statOf(path)?.isDirectory()) return readFolder(path, reading)
  const extension = extensionOf(path)
  const own = ownEntry(reading.settings.formats, extension)
  if (own) return { tables: await readOwn(path, own, reading) }
  const syntax = ownEntry(SYNTAXES, extension)
  if (syntax) return withRangeRows(await readDocument(path, syntax, reading), reading)
  if (extension === 'lst' || basename(path).toLowerCase() === TABLE_ORDERING) return readList(path, reading)
  if (['csv', 'tsv', 'txt'].includes(extension))
    return { tables: [(await import('./csv.js')).readCsv(path, reading)] }
  if (['xlsx', 'xlsm', 'xls'].includes(extension))
    return { tables: (await import('./workbook.js')).readWorkbook(path, reading) }
  if (extension === 'ctl')
    return { tables: [(await import('./sql-loader.js')).readControlled(path, reading)] }
  const reason =
    extension === 'sql'
      ? 'This is an SQL script, not a dataset. Run it with the step: the SQL script "…".'
      : `No reader knows this kind of file. Use one of ${EXTENSIONS.join(', ')}, or add a reader to the option "formats".`
  throw malformed(reason, { file: shown(path) })
}

/** A range descriptor's tables without their rows, or undefined for any other file. */
export async function readRanges(path: string, reading: Reading): Promise<DataTable[] | undefined> {
  const extension = extensionOf(path)
  const syntax = ownEntry(SYNTAXES, extension)
  if (!syntax || ownEntry(reading.settings.formats, extension) || !statOf(path)?.isFile()) return undefined
  const ranges = (await readDocument(path, syntax, reading)).tables.filter(({ range }) => range)
  return ranges.length ? ranges : undefined
}

function syntaxOf(text: string, mediaType: string | undefined, place: Place): TextSyntax {
  if (!mediaType?.trim()) return /^\s*<(?!<)/.test(text) ? 'xml' : /^\s*\{\s*"/.test(text) ? 'json' : 'yaml'
  const syntax = ownEntry(
    SYNTAXES,
    /(?:^|[/+-])(\w+)\s*(?:;|$)/.exec(mediaType.trim().toLowerCase())?.[1] ?? '',
  )
  if (syntax) return syntax
  throw malformed(
    `A doc string is marked ${quote(mediaType)}. Mark it yaml, json or xml, or not at all.`,
    place,
  )
}

export async function readDocString(
  text: string,
  place: Place,
  mediaType: string | undefined,
  reading: Reading,
): Promise<Parsed> {
  return withRangeRows(await parseDocument(text, syntaxOf(text, mediaType, place), place, reading), reading)
}
