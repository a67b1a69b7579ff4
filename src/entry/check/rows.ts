import { type BoundRow, type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { disagreement } from '../../rows/bind/repeats.js'
import { valueIn } from '../../rows/bind/reshape.js'
import { groupBy } from '../../collections.js'
import { CucumberDbError, describePlace } from '../../errors.js'
import { isRequired, type Table } from '../../rows/schema/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { type Expected, isLeftOut } from '../../rows/values/value.js'
import { quote, quoteAll } from '../../words.js'
import { columnsOf } from '../../rows/schema/names.js'
import { ownColumnsOf } from '../../rows/schema/paths.js'
import { describeTuple, tupleReader } from '../../store/statements/tuples.js'
import type { ReportFinding } from './findings.js'

export type Rows = BoundTable<Expected>

/** A partial index may allow what looks like a duplicate. */
function certainKeys({ uniqueKeys, partialKeys = [] }: Table): string[][] {
  const partial = new Set(partialKeys.map((key) => JSON.stringify(key)))
  return uniqueKeys.filter((key) => !partial.has(JSON.stringify(key)))
}

/** Rows that could not be in the database together. `combines`: they are seeded. */
export function reportDuplicates(
  schema: ManagedSchema,
  parts: readonly Rows[],
  report: ReportFinding,
  combines = false,
): void {
  for (const [id, ofTable] of groupBy(parts, ({ table }) => table)) {
    const table = schema.byId(id)
    for (const key of certainKeys(table)) {
      const read = tupleReader(key, columnsOf(table, key))
      const firsts = new Map<string, { at: number; row: BoundRow<Expected> }>()
      for (const [at, part] of ofTable.entries()) {
        for (const row of part.rows) {
          // The cast is safe: the reader skips a key that holds a matcher or a token.
          const tuple = read(part as BoundTable, row as BoundRow)
          const first = tuple && firsts.get(tuple.key)
          if (tuple && !first) firsts.set(tuple.key, { at, row })
          if (!first) continue
          // A row that another dataset lists too is loaded once.
          const isElsewhere = combines && (first.at !== at || first.row.source !== row.source)
          const listsKey =
            table.key.length > 0 &&
            table.key.every(
              (name) =>
                typeof valueIn(part, name)(row) === 'string' &&
                typeof valueIn(ofTable[first.at]!, name)(first.row) === 'string',
            )
          if (isElsewhere && listsKey && !disagreement(table, [ofTable[first.at]!, first.row], [part, row]))
            continue
          const reason = `Duplicate key in table ${quote(table.label)}: ${describeTuple(key, tuple.values)} is also given at ${describePlace(placeOfRow(first.row))}.`
          report(new CucumberDbError('ROW_REJECTED', reason, { place: placeOfRow(row) }))
        }
      }
    }
  }
}

/** Rows to insert that leave out a column which nothing else would fill. `supplied` are those under `defaults`. */
export function reportOmissions(
  table: Table,
  part: Rows,
  supplied: readonly string[],
  report: ReportFinding,
): void {
  if (table.triggers.includes('insert') || table.kind === 'view') return
  const required = table.columns
    // MySQL gives an enum its first label.
    .filter(
      (column) => isRequired(column) && !supplied.includes(column.name) && !/^enum\(/i.test(column.type.sql),
    )
    .map(({ name }) => ({
      name,
      readers: part.columns
        .filter((listed) => ownColumnsOf(table, listed).includes(name))
        .map((listed) => valueIn(part, listed)),
    }))
  for (const row of part.rows) {
    const missing = required
      .filter(({ readers }) => readers.every((read) => isLeftOut(read(row))))
      .map(({ name }) => name)
    if (!missing.length) continue
    const reason = `This row of table ${quote(table.label)} needs ${quoteAll(missing)}: NOT NULL, without a default. Give a value, or use the option "defaults" or "fill".`
    report(new CucumberDbError('ROW_REJECTED', reason, { place: placeOfRow(row) }))
  }
}
