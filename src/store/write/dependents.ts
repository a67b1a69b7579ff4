import { CucumberDbError } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import type { Reference } from '../../rows/schema/managed-schema.js'
import { quote } from '../../words.js'
import type { WriteContext } from './context.js'
import { columnsOf } from '../../rows/schema/names.js'
import { selectList } from '../statements/lookup.js'
import type { Selection } from '../statements/selection.js'
import { tupleKey } from '../statements/tuples.js'

async function hasRemainingChild(
  { tx }: WriteContext,
  parent: Selection,
  { child, key }: Reference,
  alsoRemoved: Selection | undefined,
): Promise<boolean> {
  const { identifier, tableOnly } = tx.dialect
  const childKey = columnsOf(child, child.key)
  const keyFor = tupleKey(childKey)
  const selected = alsoRemoved?.keys ? selectList(tx.dialect, childKey).join() : '1'
  const spared = alsoRemoved?.keys
    ? ''
    : `${(alsoRemoved?.conditions ?? []).map((condition) => ` AND (${condition}) IS NOT TRUE`).join('')} LIMIT 1`
  for (const condition of parent.conditions ?? ['TRUE']) {
    const parents = `SELECT ${key.parentColumns.map(identifier).join()} FROM ${tableOnly(parent.table)} THIS WHERE ${condition}`
    const { rows } = await tx.query(
      `SELECT ${selected} FROM ${tableOnly(child)} THIS WHERE (${key.columns.map(identifier).join()}) IN (${parents})${spared}`,
    )
    if (rows.some((row) => !alsoRemoved?.keys?.has(keyFor(row)))) return true
  }
  return false
}

function refusal(
  { schema }: WriteContext,
  { table, place }: Selection,
  { child, key }: Reference,
): CucumberDbError {
  const [parentName, childName] = [quote(table.label), quote(child.label)]
  const remedy = schema.isManaged(child)
    ? `Name ${childName} too, or remove those rows first.`
    : `${childName} is kept, so add ${parentName} to the option "keep" too, or remove those rows.`
  return new CucumberDbError(
    'ROWS_DEPEND',
    `Cannot remove rows from table ${parentName}: rows of table ${childName} refer to them (${key.columns.join(', ')}). ${remedy} Nothing was removed.`,
    { place },
  )
}

/** Throws if a row that stays refers to one that goes, so that nothing ever cascades. */
export async function refuseDependents(
  context: WriteContext,
  selections: ReadonlyMap<Table, Selection>,
  isSafe: (table: Table) => boolean,
): Promise<void> {
  const { schema, tx } = context
  for (const selection of selections.values()) {
    for (const reference of schema.referencesTo(schema.rootOf(selection.table))) {
      const { child, key } = reference
      const alsoRemoved = selections.get(child)
      if ((alsoRemoved && !alsoRemoved.conditions) || isSafe(child)) continue
      // The server itself refuses. We may not read there, or another parent row may still cover the period.
      if (!key.cascades && (child.kind === 'external' || child.unreadable || key.period)) continue
      if (context.areChecksOff && schema.isManaged(child)) continue
      tx.touched.add(child)
      if (await hasRemainingChild(context, selection, reference, alsoRemoved))
        throw refusal(context, selection, reference)
    }
  }
}
