import type { Load } from '../../rows/bind/model.js'
import type { Table } from '../../rows/schema/model.js'
import { insertRows } from '../write/insert.js'
import { type Captures, type WriteContext, tableOf } from '../write/context.js'
import { writeRows } from '../write/operations.js'
import { emptyTables } from './empty.js'
import { type LastReset, type Part, partsByTable, type LoadedTable, sameParts } from './last-reset.js'
import { probeOf, redrawnColumns } from './repeatable.js'
import { staleTables } from './stale.js'

export interface ResetResult {
  /** For each load. */
  captures: Captures[]
  memory: LastReset | undefined
  /** How many dead rows each table gained. */
  dead: Map<Table, number>
}

function rowCount(parts: readonly Part[]): number {
  return parts.reduce((sum, { bound }) => sum + bound.rows.length, 0)
}

async function redraw({ tx }: WriteContext, table: Table, columns: readonly string[]): Promise<void> {
  const { identifier, tableOnly } = tx.dialect
  // Naming a column that the server stamps on every update keeps its value.
  const held = table.columns
    .filter(({ name, stampedOnUpdate }) => stampedOnUpdate && !columns.includes(name))
    .map(({ name }) => identifier(name))
  const assignments = [
    ...columns.map((name) => `${identifier(name)} = DEFAULT`),
    ...held.map((name) => `${name} = ${name}`),
  ]
  await tx.send(`UPDATE ${tableOnly(table)} SET ${assignments.join(', ')}`)
}

function entryFor(
  { scope, counters }: WriteContext,
  table: Table,
  parts: Part[],
  written: Part[],
  last: LoadedTable | undefined,
): LoadedTable {
  const nextIds = new Map(table.counters.map((id) => [id, counters.next(id)!]))
  if (last?.redrawn && sameParts(parts, last.parts)) return { ...last, parts, written, nextIds }
  const redrawn = redrawnColumns(scope, table, parts)
  return { parts, written, nextIds, redrawn, probe: probeOf(table, redrawn), print: '' }
}

async function takePrints({ tx }: WriteContext, entries: readonly LoadedTable[]): Promise<void> {
  const findings = entries.length
    ? await tx.dialect.fingerprints(
        tx,
        entries.map(({ probe }) => probe),
      )
    : []
  for (const [at, entry] of entries.entries()) {
    entry.print = findings[at]!.hash
    // Rows that we did not write: another session's, or a trigger's.
    if (findings[at]!.rows !== rowCount(entry.parts)) entry.redrawn = undefined
  }
}

/** Leaves the managed tables holding exactly these loads, and rewrites only the tables that differ. */
export async function resetTables(
  context: WriteContext,
  loads: readonly Load[],
  last: LastReset | undefined,
): Promise<ResetResult> {
  const { tx, scope, counters } = context
  const { reuse, timeZone } = tx.call.rules
  const rules = `${context.areChecksOff} ${timeZone}`
  const memory = reuse && last?.scope === scope && last.rules === rules ? last : undefined
  const wanted = partsByTable(scope, loads)
  for (const table of scope.managed) tx.touched.add(table)

  const probes = scope.managed.map(
    (table) => (wanted.has(table) && memory?.tables.get(table)?.probe) || { table },
  )
  const findings = await tx.dialect.fingerprints(tx, probes)
  const found = new Map(scope.managed.map((table, at) => [table, findings[at]!]))
  const stale = staleTables(context, wanted, found, memory)
  const ids = scope.managed.flatMap((table) => table.counters)
  // Asked first, the deletes can go with the inserts; but their triggers may draw on counters.
  if (![...stale].some(({ triggers }) => triggers.includes('delete'))) await counters.read(ids)
  const dead = await emptyTables(context, stale, found)

  const tables = new Map<Table, LoadedTable>()
  for (const table of wanted.keys())
    if (!stale.has(table)) tables.set(table, { ...memory!.tables.get(table)! })
  await counters.read(ids)
  await counters.restart(scope.managed.filter((table) => !tables.has(table)))
  const changed: LoadedTable[] = []
  for (const [table, entry] of tables) {
    for (const [id, next] of entry.nextIds) counters.set(id, next)
    if (!entry.redrawn?.length) continue
    await redraw(context, table, entry.redrawn)
    dead.set(table, found.get(table)!.rows)
    if (tx.dialect.fingerprintSeesEveryWrite) changed.push(entry)
  }

  const captured = new Map<string, string | null>()
  const captures: Captures[] = []
  const written: Load[] = []
  for (const load of loads) {
    written.push(
      await writeRows(
        context,
        load.filter((bound) => stale.has(scope.rootOf(tableOf(context, bound)))),
        captured,
        insertRows,
      ),
    )
    captures.push([...captured])
  }
  if (!reuse) return { captures, dead, memory: undefined }

  for (const [table, parts] of partsByTable(scope, written)) {
    const entry = entryFor(context, table, wanted.get(table)!, parts, memory?.tables.get(table))
    tables.set(table, entry)
    // The same rows as last time have the same print, where that depends on their values alone.
    if (tx.dialect.fingerprintSeesEveryWrite || !entry.print || table.triggers.includes('insert'))
      changed.push(entry)
  }
  await takePrints(context, changed)
  return { captures, dead, memory: { scope, rules, tables } }
}
