import type { TextRow } from '../../rows/values/value.js'
import { rethrow } from './errors.js'
import type { SqliteFile } from './file.js'
import type { StoredValue, PreparedStatement } from './handle.js'
import { textRow } from './results.js'

const MOST_ROWS = 500
const MOST_CHARACTERS = 1 << 20

/** A statement's rows in batches. The connection is in a transaction, which keeps the lock between them. */
export async function* batchesOf(file: SqliteFile, statement: PreparedStatement): AsyncGenerator<TextRow[]> {
  let cursor: Iterator<StoredValue[]> | undefined
  let isOpen = true
  const nextBatch = (): TextRow[] => {
    const batch: TextRow[] = []
    // An error ends the statement.
    isOpen = false
    cursor ??= statement.iterate()
    for (let length = 0; batch.length < MOST_ROWS && length < MOST_CHARACTERS;) {
      const next = cursor.next()
      if (next.done) return batch
      const row = textRow(next.value)
      for (const cell of row) length += cell?.length ?? 0
      batch.push(row)
    }
    isOpen = true
    return batch
  }
  try {
    while (isOpen) yield await file.withLock('read', nextBatch).catch(rethrow)
  } finally {
    // An open cursor keeps its lock, and libsql's can only be read to its end.
    if (isOpen && cursor && !file.isClosed && !cursor.return?.()) while (!cursor.next().done);
  }
}
