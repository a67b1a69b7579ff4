import { CucumberDbError } from '../../errors.js'
import { type BoundRow, type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import type { ForeignKey } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { quote } from '../../words.js'
import { tableOf } from '../statements/context.js'
import { lookUp } from '../statements/lookup.js'
import { describeTuple, type Tuple, tupleReader } from '../statements/tuples.js'
import type { WriteContext } from './context.js'

/** Throws at the first of `rows` that refers to a row which is neither stored nor in `load`. */
export async function refuseDangling(
  context: WriteContext,
  load: readonly BoundTable[],
  bound: BoundTable,
  rows: readonly BoundRow[],
  isChecked: (key: ForeignKey) => boolean = () => true,
): Promise<void> {
  const table = tableOf(context, bound)
  for (const key of context.schema.rootOf(table).foreignKeys.filter(isChecked)) {
    const parent = context.schema.parentOf(key)
    if (!parent || parent.kind === 'external') continue
    const columns = columnsOf(parent, key.parentColumns)
    const [keyIn, referenceIn] = [tupleReader(key.parentColumns, columns), tupleReader(key.columns, columns)]
    const known = new Set(
      load
        .filter((part) => part.table === parent.id)
        .flatMap((part) => part.rows.map((row) => keyIn(part, row)?.key)),
    )
    const open: { row: BoundRow; tuple: Tuple }[] = []
    for (const row of rows) {
      const tuple = referenceIn(bound, row)
      if (tuple && !known.has(tuple.key)) open.push({ row, tuple })
      known.add(tuple?.key)
    }
    const tuples = open.map(({ tuple }) => tuple.values)
    const found = await lookUp(context, parent, columns, tuples)
    const dangling = open.find((_, at) => !found[at]!.length)
    if (!dangling) continue
    const { values } = dangling.tuple
    throw new CucumberDbError(
      'DANGLING_REFERENCE',
      `In table ${quote(table.label)}, ${describeTuple(key.columns, values)} refers to nothing: table ${quote(parent.label)} ` +
        `has no row with ${describeTuple(key.parentColumns, values)}. Add that row, or correct the value. Nothing was written.`,
      { place: placeOfRow(dangling.row) },
    )
  }
}
