import { dirname, join } from 'node:path'
import { isVisible, listingOf, shown } from '../disk.js'
import { extensionOf, locate } from '../lookup.js'
import type { Parsed, Reading } from '../reading.js'

export const TABLE_ORDERING = 'table-ordering.txt'

export function fileIn(folder: string, name: string): string | undefined {
  const [entry] = listingOf(folder).like(name)
  return entry && join(folder, entry)
}

/** The file that lists a DbUnit or SQL*Loader folder's tables. */
export function listFileIn(folder: string): string | undefined {
  return fileIn(folder, TABLE_ORDERING) ?? fileIn(folder, 'tables.lst')
}

function tableFilesIn(folder: string): string[] {
  const names = listingOf(folder).names.filter(isVisible)
  const controls = names.filter((name) => extensionOf(name) === 'ctl')
  return controls.length ? controls : names.filter((name) => ['csv', 'tsv'].includes(extensionOf(name)))
}

export function isDatasetFolder(folder: string): boolean {
  return listFileIn(folder) !== undefined || tableFilesIn(folder).length > 0
}

/** A list of tables only includes their files, so that one also named alone still loads once. */
export function readList(path: string, reading: Reading): Parsed {
  const wanted = { noun: 'table file', extensions: extensionOf(path) === 'lst' ? ['ctl'] : ['csv', 'tsv'] }
  const file = shown(path)
  const lines = reading.text(path).split(/\r\n?|\n/)
  const includes = lines.flatMap((line, index) => {
    if (!line.trim()) return []
    const place = { file, line: index + 1 }
    return [{ name: reading.ask(() => locate(line.trim(), [dirname(path)], wanted, place)), place }]
  })
  return { tables: [], includes }
}

export function readFolder(folder: string, reading: Reading): Parsed {
  const list = reading.ask(() => listFileIn(folder))
  if (list) return readList(list, reading)
  const names = reading.ask(() => tableFilesIn(folder).join('/')).split('/')
  const place = { file: shown(folder) }
  return { tables: [], includes: names.map((name) => ({ name: join(folder, name), place })) }
}
