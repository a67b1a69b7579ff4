import type { BoundTable } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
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
  const columns = columnsOf(table, saved.columns).filter(
    ({ type }) => version > 1 || !MAY_HOLD_ZONES.has(type.kind),
  )
  const positions = columns.map(({ name }) => saved.columns.indexOf(name))
  const [wanted, found] = [new Checksum(), new Checksum()]
  for (const { values } of saved.rows) wanted.add(positions.map((at) => values[at]) as TextRow)
  for await (const batch of exactRows(reader, table, columns, await measure(reader, table)))
    for (const row of batch) found.add(row.slice(0, columns.length))
  return wanted.text === found.text
}
