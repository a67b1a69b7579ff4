import { readdir, stat } from 'node:fs/promises'
import { dirname, extname, join } from 'node:path'
import { quote, quoteAll } from '../../../words.js'
import { type Hazards, writtenRows } from './cells.js'
import type { PlannedFile } from './files.js'
import { type Content, type ExportTable, type ReaderSettings, refusal } from './model.js'
import { firstRepeated, heading } from './names.js'

// Quotes protect none of this: a spreadsheet program runs a quoted formula, and drops the quotes on saving.
const HAZARDS: Hazards = { misread: /^[=+\-@\s]|\s$|^null$/i, lost: /\0/, isSheet: true }
const NOT_IN_FILE_NAMES = /[\p{Cc}/\\:*?"<>|]|^[.~\s]|\s$/u
const DBUNIT_LIST = 'table-ordering.txt'

function field(text: string | null): string {
  if (text === null) return ''
  return /[",;|\t\r\n]|^\s/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export async function* csvOf(
  table: ExportTable,
  delimiter: string,
  settings: ReaderSettings | undefined,
): Content {
  const line = (cells: readonly (string | null)[]): string => `${cells.map(field).join(delimiter)}\n`
  // Excel reads UTF-8 only after a byte order mark. Other tools dislike one, so plain ASCII goes without.
  const marked = (text: string): string => (/\P{ASCII}/u.test(text) ? `\ufeff${text}` : text)
  let header = line(table.columns.map(({ name }) => heading(name)))
  for await (const batch of writtenRows(table, HAZARDS, settings)) {
    const lines = batch.map(line).join('')
    yield header ? marked(header + lines) : lines
    header = ''
  }
  yield marked(header)
}

function fileNames(tables: readonly ExportTable[], extension: string): string[] {
  const names = tables.map(({ name }) => name)
  const unfit =
    names.find((name) => NOT_IN_FILE_NAMES.test(name)) ?? firstRepeated(names, (name) => name.toLowerCase())
  if (unfit !== undefined)
    throw refusal(`The table ${quote(unfit)} cannot have a file of its own name. Export as YAML or JSON.`)
  return names.map((name) => `${name}.${extension}`)
}

/** One table goes to the file at `path`; several, or any where `path` is a folder, to a file each inside it. */
export async function planCsv(
  path: string,
  tables: readonly ExportTable[],
  format: 'csv' | 'tsv',
  settings: ReaderSettings | undefined,
): Promise<PlannedFile[]> {
  const existing = await stat(path).catch(() => undefined)
  const isFolder = tables.length !== 1 || (existing ? existing.isDirectory() : !extname(path))
  if (isFolder && existing?.isFile())
    throw refusal('It is a file, and several tables need a folder. Name a folder, or export one table.')
  const present = await readdir(isFolder ? path : dirname(path)).catch(() => [])
  if (present.some((name) => name.toLowerCase() === DBUNIT_LIST))
    throw refusal(`Its folder has a ${DBUNIT_LIST}, so it is read by DbUnit's rules. Choose another folder.`)

  const content = (table: ExportTable): Content => csvOf(table, format === 'csv' ? ',' : '\t', settings)
  if (!isFolder) return [{ path, content: content(tables[0]!) }]
  const names = fileNames(tables, format)
  const stale = present.filter((name) => /^[^.].*\.(?:csv|tsv|ctl)$/i.test(name) && !names.includes(name))
  if (stale.length) {
    const others = quoteAll(stale.sort().slice(0, 5))
    throw refusal(
      `It also holds ${others}, which would load with the export. Remove that, or choose another folder.`,
    )
  }
  return tables.map((table, at) => ({ path: join(path, names[at]!), content: content(table) }))
}
