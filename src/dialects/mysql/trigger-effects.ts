import type { Table, TriggerEvent } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { filledColumns } from '../filled-columns.js'
import { effectReader, parseSource, type RoutineSource } from '../trigger-effects.js'
import { quoting } from './quote.js'

// MySQL orders ties anew after an ALTER, and a catalog in another order counts as changed.
const TRIGGERS = `
  SELECT event_object_table, trigger_name, LOWER(event_manipulation), action_timing, action_statement
  FROM information_schema.triggers WHERE event_object_schema = DATABASE() ORDER BY action_order, trigger_name`

const ROUTINES = `
  SELECT routine_name, routine_definition FROM information_schema.routines WHERE routine_schema <> 'sys'
  ORDER BY routine_schema, routine_name, routine_type`

const VIEWS = `
  SELECT table_name, view_definition FROM information_schema.views WHERE table_schema = DATABASE()`

/** Gives the tables their `triggerEffects`, in place. A trigger cannot build SQL as it runs, so its source names all that it writes. */
export async function addTriggerEffects(runner: Runner, tables: readonly Table[]): Promise<void> {
  if (!tables.some(({ triggers }) => triggers.length)) return
  const callable = [...(await runner.query(ROUTINES)).rows, ...(await runner.query(VIEWS)).rows]
  const effectOf = effectReader(
    tables,
    callable.map(([name, sql]): RoutineSource => ({ name: name!, sql: sql || null })),
    quoting,
  )
  const byName = new Map(tables.filter(({ triggers }) => triggers.length).map((table) => [table.name, table]))
  for (const [tableName, name, event, timing, body] of (await runner.query(TRIGGERS)).rows) {
    const table = byName.get(tableName!)
    if (!table) continue
    const { writes, ...inserted } = effectOf(body || null)
    const names = body ? parseSource(body, quoting).names : undefined
    const isMentioned = (column: string): boolean => names?.has(column.toLowerCase()) ?? true
    const mayAssign = timing === 'BEFORE' && event !== 'delete'
    ;(table.triggerEffects ??= []).push({
      name: name!,
      events: [event as TriggerEvent],
      ...inserted,
      // The server lets no trigger write to its own table.
      ...(writes ? { writes: writes.filter((id) => id !== table.id) } : {}),
      ...(mayAssign && event === 'insert' ? { fills: filledColumns(body ?? '', table, quoting) } : {}),
      assigns: mayAssign ? table.columns.map((column) => column.name).filter(isMentioned) : [],
    })
  }
}
