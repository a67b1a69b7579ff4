import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import { withColumns } from '../../rows/bind/reshape.js'
import { append } from '../../collections.js'
import type { Table } from '../../rows/schema/model.js'
import { DEFAULT, isKind, isKnown } from '../../rows/values/value.js'
import { passIds } from '../write/ids.js'
import { insertRows } from '../write/insert.js'
import { groupsOf, type WriteContext, tableOf } from '../write/context.js'
import { columnsOf } from '../../rows/schema/names.js'
import { selectList } from '../write/lookup.js'
import { tupleKey, tupleReader } from '../write/tuples.js'
import { refreshRows } from '../write/update.js'
import type { LastReset } from './last-reset.js'

/** The rows of `bound` that the table lacks, once the `earlier` parts have each claimed theirs. */
async function missingRows(
  context: WriteContext,
  bound: BoundTable,
  earlier: readonly BoundTable[],
): Promise<BoundRow[]> {
  const { dialect } = context.tx
  const table = tableOf(context, bound)
  const { rows: stored } = await context.tx.query(
    `SELECT ${selectList(dialect, table.columns).join()} FROM ${dialect.tableOnly(table)}`,
  )
  const claimed = new Set<number>()
  // For each set of given columns, the stored rows by their values there.
  const indexes = new Map<string, Map<string, number[]>>()
  const claim = ({ columns }: BoundTable, { values }: BoundRow): boolean => {
    const cells = table.columns.map(({ name }) => values[columns.indexOf(name)])
    const given = cells.flatMap((cell, at) => (isKnown(cell) ? [at] : []))
    const keyFor = tupleKey(given.map((at) => table.columns[at]!))
    const spell = (row: readonly unknown[]): string => keyFor(given.map((at) => row[at] as string | null))
    let index = indexes.get(given.join())
    if (!index) {
      indexes.set(given.join(), (index = new Map()))
      for (const [at, row] of stored.entries()) append(index, spell(row), at)
    }
    const candidates = index.get(spell(cells)) ?? []
    while (candidates.length && claimed.has(candidates.at(-1)!)) candidates.pop()
    return candidates.length > 0 && Boolean(claimed.add(candidates.pop()!))
  }
  for (const part of earlier) for (const row of part.rows) claim(part, row)
  return bound.rows.filter((row) => !claim(bound, row))
}

function isKeyed(table: Table, bound: BoundTable): boolean {
  const keyIn = tupleReader(table.key, columnsOf(table, table.key))
  return table.key.length > 0 && bound.rows.every((row) => keyIn(bound, row))
}

/** A refresh leaves an omitted column alone, where the insert that it stands for would give it its default. */
function withConstantDefaults(table: Table, bound: BoundTable): BoundTable {
  if (table.triggers.includes('insert')) return bound
  const plain = table.columns.filter(
    (column) => !column.computed && !column.counter && !column.default?.volatile,
  )
  const copy = withColumns(
    bound,
    plain.map(({ name }) => name),
  )
  for (const at of plain.map(({ name }) => copy.columns.indexOf(name))) {
    for (const { values } of copy.rows) if (isKind(values[at], 'omitted')) values[at] = DEFAULT
  }
  return copy
}

/** Puts back the rows of one load of the last reset, if anything has touched their tables since. */
export async function confirmLoad(context: WriteContext, memory: LastReset, step: number): Promise<void> {
  const entries = [...memory.tables.values()].filter(({ written }) =>
    written.some((part) => part.step === step),
  )
  if (!entries.length) return
  for (const { probe } of entries) context.tx.touched.add(probe.table)
  const findings = await context.tx.dialect.fingerprints(
    context.tx,
    entries.map(({ probe }) => probe),
  )
  const parts = entries
    .filter(({ print }, at) => print !== findings[at]!.hash)
    .flatMap(({ written }) => written)
  const load = parts.filter((part) => part.step === step).map(({ bound }) => bound)
  await passIds(context, load)
  for (const group of groupsOf(context, load)) {
    const keyed = group.filter((bound) => isKeyed(tableOf(context, bound), bound))
    await refreshRows(
      context,
      keyed.map((bound) => withConstantDefaults(tableOf(context, bound), bound)),
    )
    for (const bound of group.filter((each) => !keyed.includes(each))) {
      const earlier = parts
        .filter((part) => part.step < step && part.bound.table === bound.table)
        .map((part) => part.bound)
      await insertRows(context, [{ ...bound, rows: await missingRows(context, bound, earlier) }])
    }
  }
}
