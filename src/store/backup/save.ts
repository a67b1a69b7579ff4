import { createHash, randomBytes } from 'node:crypto'
import { open, rm } from 'node:fs/promises'
import { join } from 'node:path'
import type { Dialect } from '../../dialects/dialect.js'
import type { Select, Streamer } from '../../dialects/stream.js'
import type { Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { writableColumns } from '../statements/stored-rows.js'
import type { SavedTable } from './archive.js'
import { makePrivateFolder, PRIVATE_FILE } from './folder.js'

const SAMPLE_ROWS = 100
/** An estimate from a sample may be this many times too high. */
const ESTIMATE_MARGIN = 2

/** Reads tables from one snapshot. */
export interface TableReader {
  dialect: Dialect
  streamer: Streamer
}

function selectAll({ tableOnly, identifier }: Dialect, table: Table, limit?: number): Select {
  const columns = writableColumns(table)
  const names = columns.map(({ name }) => identifier(name)).join(', ') || '1'
  const from = limit ? `(SELECT ${names} FROM ${tableOnly(table)} LIMIT ${limit})` : tableOnly(table)
  return { columns, from: `${from} THIS`, alias: 'THIS', order: [], isExact: true }
}

function lineOf(row: TextRow): string {
  return `${JSON.stringify(row)}\n`
}

async function estimateBytes(
  { dialect, streamer }: TableReader,
  table: Table,
  rows: number,
): Promise<number> {
  let bytes = 0
  for await (const batch of streamer.select(selectAll(dialect, table, SAMPLE_ROWS)))
    for (const row of batch) bytes += Buffer.byteLength(lineOf(row))
  return bytes * Math.max(1, rows / SAMPLE_ROWS)
}

/** Undefined if the rows take more than `room` bytes. */
async function saveTable(
  { dialect, streamer }: TableReader,
  table: Table,
  folder: string,
  room: number,
): Promise<SavedTable | undefined> {
  const select = selectAll(dialect, table)
  const name = `${randomBytes(6).toString('hex')}.jsonl`
  const file = await open(join(folder, name), 'wx', PRIVATE_FILE)
  let [rows, bytes, sum] = [0, 0, 0n]
  try {
    // Past the limit the stream is still read to its end, which leaves the connection usable.
    for await (const batch of streamer.select(select)) {
      if (bytes > room) continue
      const lines = batch.map(lineOf)
      for (const line of lines) sum += createHash('sha256').update(line).digest().readBigUInt64BE()
      const text = Buffer.from(lines.join(''))
      rows += lines.length
      bytes += text.length
      if (bytes <= room) await file.appendFile(text)
    }
    await file.sync()
  } finally {
    await file.close()
  }
  if (bytes > room) return rm(join(folder, name)).then(() => undefined)
  const columns = select.columns.map((column) => column.name)
  return { id: table.id, label: table.label, columns, rows, bytes, checksum: sum.toString(16), file: name }
}

/** Saves as many tables as fit into `room` bytes, smallest first. Yields each as soon as it is on disk. */
export async function* saveTables(
  reader: TableReader,
  rowCounts: ReadonlyMap<Table, number>,
  folder: string,
  room: number,
): AsyncGenerator<SavedTable> {
  await makePrivateFolder(folder)
  const estimates: [Table, number][] = []
  for (const [table, rows] of rowCounts) estimates.push([table, await estimateBytes(reader, table, rows)])
  for (const [table, estimate] of estimates.sort(([, a], [, b]) => a - b)) {
    if (estimate > room * ESTIMATE_MARGIN) return
    const saved = await saveTable(reader, table, folder, room)
    if (!saved) continue
    room -= saved.bytes
    yield saved
  }
}
