import type { FingerprintQuery } from '../../dialects/fingerprint.js'
import type { BoundTable, Load } from '../../rows/bind/model.js'
import { withColumns } from '../../rows/bind/reshape.js'
import type { Table } from '../../rows/schema/model.js'
import { DEFAULT, isKind } from '../../rows/values/value.js'
import type { Segment } from '../cache/cached-table.js'
import { refreshRows } from '../operations/update.js'
import { groupsOf, isKeyedIn, partsByTable, rowCountOf, tableOf } from '../statements/context.js'
import { matchListed, readStored } from '../statements/stored-rows.js'
import type { WriteContext } from '../write/context.js'
import { insertRows } from '../write/insert.js'
import type { LoadRunner } from './load-runner.js'

/** What a reset wrote for each load, and the fingerprints that it left. */
export interface LastReset {
  loads: Load[]
  segments: Map<Table, Pick<Segment, 'query' | 'hash'>[]>
}

export async function describeReset({ tx, schema }: WriteContext, runner: LoadRunner): Promise<LastReset> {
  const { cachedTables, altered } = runner
  const loads = runner.loads.map(({ written }) => written)
  const segments: LastReset['segments'] = new Map()
  const queries: FingerprintQuery[] = []
  for (const table of partsByTable(schema, loads.flat()).keys()) {
    if (table.kind === 'view') continue
    const cached = cachedTables.get(table)
    if (altered.has(table) || !cached?.segments.length || cached.times)
      queries.push({ table, columns: table.columns })
    else segments.set(table, cached.segments)
  }
  for (const [at, { hash }] of (await tx.dialect.fingerprints(tx, queries, 'once')).entries())
    segments.set(queries[at]!.table, [{ query: queries[at]!, hash }])
  return { loads, segments }
}

/** A refresh leaves an omitted column alone, but the insert that it replaces would give the column its default. */
function withConstantDefaults(table: Table, part: BoundTable): BoundTable {
  if (table.triggers.includes('insert')) return part
  const names = table.columns
    .filter((column) => !column.computed && !column.counter && !column.default?.volatile)
    .map(({ name }) => name)
  const copy = withColumns(part, names)
  for (const at of names.map((name) => copy.columns.indexOf(name))) {
    for (const { values } of copy.rows) if (isKind(values[at], 'omitted')) values[at] = DEFAULT
  }
  return copy
}

/** Puts back the rows of one load that a user's hook has changed since the reset. The hook's own rows stay. */
export async function reinstateLoad(
  context: WriteContext,
  { loads, segments }: LastReset,
  step: number,
): Promise<void> {
  const { tx, schema } = context
  const parts = partsByTable(schema, loads[step] ?? [])
  const expected = [...parts.keys()].flatMap((table) => segments.get(table) ?? [])
  for (const table of parts.keys()) tx.touched.add(table)
  const queries = expected.map(({ query }) => query)
  const found = await tx.dialect.fingerprints(tx, queries)
  const changed = new Set(
    expected.filter(({ hash }, at) => hash !== found[at]!.hash).map(({ query }) => query.table),
  )
  const load = [...changed].flatMap((table) => parts.get(table)!)
  await context.counters.passRows(load)
  for (const group of groupsOf(context, load)) {
    const keyed = group.filter((part) => isKeyedIn(tableOf(context, part), part))
    const complete = keyed.map((part) => withConstantDefaults(tableOf(context, part), part))
    await refreshRows(context, complete)
    for (const part of group.filter((each) => !keyed.includes(each))) {
      const table = tableOf(context, part)
      const earlier = loads.slice(0, step).flatMap((each) => each.filter(({ table }) => table === part.table))
      const stored = await readStored(context, table)
      const partners = matchListed(table, stored, [...earlier, part]).slice(rowCountOf(earlier))
      await insertRows(context, [{ ...part, rows: part.rows.filter((_, at) => partners[at]! < 0) }])
    }
  }
}
