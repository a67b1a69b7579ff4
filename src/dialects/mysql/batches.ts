import type { Connection, FieldPacket, QueryOptions } from 'mysql2'
import type { TextRow } from '../../rows/values/value.js'
import { asBytes, type Bytes, describeFields, rowReader } from './results.js'

const BATCH_BYTES = 1 << 19
const CELL_BYTES = 16

/** A statement's rows, read no faster than they are taken. `waiting` wraps each wait for the server. */
export async function* batchesOf(
  connection: Connection,
  options: QueryOptions,
  waiting: (work: () => Promise<TextRow[]>) => Promise<TextRow[]>,
): AsyncGenerator<TextRow[]> {
  let read = rowReader([])
  const query = connection.query({ ...options, typeCast: asBytes })
  query.on('fields', (fields: FieldPacket[]) => (read = rowReader(describeFields(fields))))
  // The rest of an abandoned result is still read, and may fail.
  query.on('error', () => {})
  const stream = query.stream()
  // The driver tells the connection of its loss, and not the stream.
  const onLoss = (error: Error): unknown => stream.destroy(error)
  connection.on('error', onLoss)
  const rows = (stream as AsyncIterable<Bytes>)[Symbol.asyncIterator]()
  const nextBatch = async (): Promise<TextRow[]> => {
    const batch: TextRow[] = []
    for (let bytes = 0, next; bytes < BATCH_BYTES && !(next = await rows.next()).done;) {
      batch.push(read(next.value))
      bytes += next.value.reduce((sum, cell) => sum + CELL_BYTES + (cell?.length ?? 0), 0)
    }
    return batch
  }
  try {
    for (let batch; (batch = await waiting(nextBatch)).length;) yield batch
  } finally {
    connection.off('error', onLoss)
    await rows.return?.()
  }
}
