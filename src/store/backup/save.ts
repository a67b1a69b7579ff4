import { randomBytes } from 'node:crypto'
import { open, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { chunksOf } from '../../collections.js'
import type { Connection } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import { streamerOn } from '../../dialects/registry.js'
import { type Column, mayBeLong, type Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Call } from '../session/call.js'
import { writableColumns } from '../statements/stored-rows.js'
import { Checksum, type SavedTable } from './archive.js'
import { exactTable } from './exact-schema.js'
import { makePrivateFolder, PRIVATE_FILE } from './folder.js'

/** A cell takes at least its quotes and a comma. */
const CELL_BYTES = 3
/** Servers limit both the depth of an expression and the number of results. */
const LENGTHS_PER_SUM = 50

/** Reads tables from one snapshot. */
export interface TableReader {
  dialect: Dialect
  connection: Connection
}

interface Size {
  /** The saved rows take no less. */
  bytes: number
  widestRow: number
}

/** The text of a time must not depend on the options of the run that saved it. */
export function inUtc(call: Call): Call {
  return { ...call, rules: { ...call.rules, timeZone: 'UTC' } }
}

export async function measure({ dialect, connection }: TableReader, table: Table): Promise<Size> {
  const columns = writableColumns(table)
  const lengths = columns
    .filter(({ type }) => mayBeLong(type))
    .map(({ name, type }) => `COALESCE(${dialect.byteLength(type, dialect.identifier(name))}, 0)`)
  const sums = Array.from(chunksOf(lengths, LENGTHS_PER_SUM), (chunk) => chunk.join(' + '))
  const list = ['COUNT(*)', ...sums.map((sum) => `SUM(${sum}), MAX(${sum})`)]
  const [count = 0, ...sizes] = (
    await connection.query(`SELECT ${list.join()} FROM ${dialect.tableOnly(table)}`)
  ).rows[0]!.map(Number)
  const total = (first: number): number =>
    sizes.reduce((sum, size, at) => sum + (at % 2 === first ? size : 0), 0)
  return { bytes: total(0) + count * (columns.length + 1) * CELL_BYTES, widestRow: total(1) }
}

/** The rows of an exact table, in batches of a bounded size. */
export async function* exactRows(
  { dialect, connection }: TableReader,
  table: Table,
  columns: readonly Column[],
  { widestRow }: Size,
): AsyncGenerator<TextRow[]> {
  const from = `${dialect.tableOnly(table)} THIS`
  yield* (await streamerOn(connection, dialect)).select({
    columns,
    from,
    alias: 'THIS',
    order: [],
    widestRow,
  })
}

/** Undefined if the rows take more than `room` bytes. */
async function saveTable(
  reader: TableReader,
  [table, size]: [Table, Size],
  folder: string,
  room: number,
): Promise<SavedTable | undefined> {
  const columns = writableColumns(table)
  const name = `${randomBytes(6).toString('hex')}.jsonl`
  const file = await open(join(folder, name), 'wx', PRIVATE_FILE)
  const checksum = new Checksum()
  let [rows, bytes] = [0, 0]
  try {
    // Past the limit the stream is still read to its end, which leaves the connection usable.
    for await (const batch of exactRows(reader, table, columns, size)) {
      if (bytes > room) continue
      const text = Buffer.from(batch.map((row) => checksum.add(row)).join(''))
      rows += batch.length
      bytes += text.length
      if (bytes <= room) await file.appendFile(text)
    }
    await file.sync()
  } finally {
    await file.close()
  }
  if (bytes > room) return rm(join(folder, name)).then(() => undefined)
  const { id, label } = table
  return {
    id,
    label,
    columns: columns.map((each) => each.name),
    rows,
    bytes,
    checksum: checksum.text,
    file: name,
  }
}

/** Saves as many tables as fit into `room` bytes, smallest first. Yields each as soon as it is on disk. */
export async function* saveTables(
  reader: TableReader,
  tables: readonly Table[],
  folder: string,
  room: number,
): AsyncGenerator<SavedTable> {
  await makePrivateFolder(folder)
  const sizes: [Table, Size][] = []
  for (const table of tables.filter(({ view }) => !view))
    sizes.push([exactTable(table), await measure(reader, table)])
  for (const sized of sizes.sort(([, a], [, b]) => a.bytes - b.bytes)) {
    if (sized[1].bytes > room) return
    const saved = await saveTable(reader, sized, folder, room)
    if (!saved) continue
    room -= saved.bytes
    yield saved
  }
}
