import type { BoundTable } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { MARK } from '../../rows/values/stored.js'
import type { TextRow } from '../../rows/values/value.js'
import { type Backup, Checksum } from './archive.js'
import { exactRows, measure, type TableReader } from './save.js'

/** Version 1 has the times in these in the zone of the run that saved them. */
const MAY_HOLD_ZONES = new Set(['timestamp', 'array', 'other'])

/** Whether the table now holds exactly the saved rows. */
export async function holdsSavedRows(
  reader: TableReader,
  table: Table,
  saved: BoundTable,
  version: Backup['version'],
): Promise<boolean> {
  const isMarked = (at: number): boolean =>
    saved.rows.some(({ values }) => (values[at] as string | null)?.startsWith(MARK))
  const columns = columnsOf(table, saved.columns).flatMap((column, at) => {
    if (version > 1) return column
    // Version 1 marked fewer cells.
    return MAY_HOLD_ZONES.has(column.type.kind)
      ? []
      : { ...column, type: { ...column.type, exact: isMarked(at) } }
  })
  const positions = columns.map(({ name }) => saved.columns.indexOf(name))
  const [wanted, found] = [new Checksum(), new Checksum()]
  for (const { values } of saved.rows) wanted.add(positions.map((at) => values[at]) as TextRow)
  for await (const batch of exactRows(reader, table, columns, await measure(reader, table)))
    for (const row of batch) found.add(row.slice(0, columns.length))
  return wanted.text === found.text
}
