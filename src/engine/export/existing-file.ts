import { open } from 'node:fs/promises'
import { basename, extname, resolve } from 'node:path'
import type { Settings } from '../../config/settings.js'
import { statOf } from '../../dataset/disk.js'
import { DatasetLoader } from '../../dataset/loader.js'
import { stemOf } from '../../dataset/lookup.js'
import type { Dataset } from '../../dataset/model.js'
import { EXPORT_EXTENSIONS } from './formats.js'

/** A larger text file is judged by its first bytes. */
const MOST_PARSED_BYTES = 2 ** 20
const HEAD_BYTES = 2 ** 16
/** These may happen to have the shape of a dataset. */
const TOOL_FILE = /^(?:\.|(?:package(?:-lock)?|[jt]sconfig(?:\..+)?|cucumber|.+\.config)\.\w+$)/i
const SPREADSHEET = /\.(?:[ct]sv|txt|xls[xm]?)$/i
/** A key of YAML at the start of a line, or of JSON, that is no directive; and the start of a list, if one follows. */
const KEY = /(?:"([^"$.\n][^"\n]{0,200})"|^'?([^\s'"#$.{-][^\n':]{0,200})'?):[ \t]*(\[|\r?\n *- )?/m
const XML_DATASET = /^\s*(?:<[?!][^<>]*>\s*)*<dataset[\s>/]/

export type Contents = 'no rows' | 'rows' | 'something else'

/** The names that a dataset of this database may use, in lower case. */
export interface KnownNames {
  tables: ReadonlySet<string>
  columns: ReadonlySet<string>
}

async function headOf(path: string): Promise<string> {
  const file = await open(path)
  const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES)).finally(() => file.close())
  return buffer.toString('utf8', 0, bytesRead)
}

function isWorkbook(head: string): boolean {
  return head.startsWith('PK\x03\x04')
}

function isAmong(known: ReadonlySet<string>, name: string): boolean {
  return known.has(name.trim().toLowerCase())
}

function isOfThisDatabase(path: string, dataset: Dataset, known: KnownNames): boolean {
  const areKnown = (columns: string[]): boolean => columns.every((name) => isAmong(known.columns, name))
  // Any list of objects loads as a dataset, whatever it is about.
  if (dataset.some(({ isNamedByFile }) => isNamedByFile))
    return dataset.every(({ name, columns }) => isAmong(known.tables, name) && areKnown(columns))
  if (dataset.some(({ name }) => isAmong(known.tables, name))) return true
  // Any spreadsheet loads as a dataset, so its headings have to show that it is one.
  if (!SPREADSHEET.test(path)) return !TOOL_FILE.test(basename(path))
  return dataset.some(({ columns }) => areKnown(columns))
}

/** For a file that is large or does not load, or whose extension does not tell its format. */
function startsLikeDataset(path: string, head: string, known: KnownNames): boolean {
  // A workbook that we write has no document properties. Excel and the like add them.
  if (isWorkbook(head)) return head.includes('xl/') && !head.includes('docProps')
  if (XML_DATASET.test(head)) return true
  const [, json, yaml, list] = KEY.exec(head) ?? []
  if (list && isAmong(known.tables, (json ?? yaml)!)) return true
  if (/\.[ct]sv$/i.test(path) && isAmong(known.tables, stemOf(path))) return true
  const headings = head
    .split('\n', 1)[0]!
    .replaceAll('"', '')
    .split(/[,;\t]/)
  return headings.every((name) => isAmong(known.columns, name))
}

/** A short piece of text under a dataset's extension, too little to be another program's document. */
function isFragment(path: string, head: string): boolean {
  const isNamedAsDataset = EXPORT_EXTENSIONS.includes(extname(path).toLowerCase())
  const isDocument = /\n[^]*\S|^\s*[{[<][^]*[}\]>]$/.test(head.trim())
  return isNamedAsDataset && !TOOL_FILE.test(basename(path)) && head.length < 200 && !isDocument
}

/** What replacing the file at `path` would lose. */
export async function contentsOf(path: string, settings: Settings, known: KnownNames): Promise<Contents> {
  const stats = statOf(path)
  if (!stats?.isFile()) return 'no rows'
  const head = await headOf(path)
  if (stats.size <= HEAD_BYTES && !head.trim()) return 'no rows'
  const isParsed = stats.size <= MOST_PARSED_BYTES || isWorkbook(head)
  const dataset = isParsed && (await new DatasetLoader(settings).load(resolve(path)).catch(() => undefined))
  if (dataset && isOfThisDatabase(path, dataset, known))
    return dataset.some(({ rows }) => rows.length) ? 'rows' : 'no rows'
  if (startsLikeDataset(path, head, known)) return 'rows'
  return isFragment(path, head) ? 'no rows' : 'something else'
}
