import type { Table, TriggerEvent } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { filledColumns } from '../filled-columns.js'
import { effectReader, type RoutineSource } from '../trigger-effects.js'
import { identifier, quoting } from './quote.js'

// In tgtype, 1 is FOR EACH ROW, 2 BEFORE, 4 INSERT, 8 DELETE and 16 UPDATE.
const TRIGGERS = `
  SELECT DISTINCT nspname, relname, name, events, routine, body FROM (
    SELECT tgrelid AS relation, tgname AS name, tgtype::int AS events, proname::text AS routine, prosrc AS body
    FROM pg_catalog.pg_trigger JOIN pg_catalog.pg_proc p ON p.oid = tgfoid
    WHERE NOT tgisinternal AND tgenabled <> 'D'
    UNION ALL
    SELECT ev_class, rulename, CASE ev_type WHEN '3' THEN 4 WHEN '4' THEN 8 ELSE 16 END, NULL, pg_get_ruledef(oid)
    FROM pg_catalog.pg_rewrite WHERE ev_type <> '1' AND ev_enabled <> 'D' AND oid >= 16384
  ) AS found
  JOIN pg_catalog.pg_class c ON c.oid = coalesce(pg_partition_root(relation), relation)
  JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace ORDER BY name`

const ROUTINES = `
  SELECT proname, prosrc FROM pg_catalog.pg_proc p WHERE oid >= 16384 AND provolatile = 'v'
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e')`

const BEFORE_EACH_INSERT = 1 | 2 | 4
const EVENT_BITS: [TriggerEvent, number][] = [
  ['insert', 4],
  ['update', 16],
  ['delete', 8],
]

/** Gives the tables their `triggerEffects`, in place. A function may build SQL as it runs, so it may write anywhere. */
export async function addTriggerEffects(runner: Runner, tables: readonly Table[]): Promise<void> {
  if (!tables.some(({ triggers }) => triggers.length)) return
  const routines = (await runner.query(ROUTINES)).rows.map(([name, sql]): RoutineSource => ({
    name: name!,
    sql: sql!,
  }))
  const effectOf = effectReader(tables, routines, quoting)
  const byId = new Map(tables.map((table) => [table.id, table]))
  for (const [schema, relation, name, bits, routine, body] of (await runner.query(TRIGGERS)).rows) {
    const table = byId.get(`${identifier(schema!)}.${identifier(relation!)}`)
    if (!table) continue
    const { inserts, upserts = [], updates = [], deletes = [], deletesElsewhere } = effectOf(body!)
    ;(table.triggerEffects ??= []).push({
      name: name!,
      events: EVENT_BITS.filter(([, bit]) => Number(bits) & bit).map(([event]) => event),
      ...(routine ? { routine } : {}),
      ...((Number(bits) & BEFORE_EACH_INSERT) === BEFORE_EACH_INSERT
        ? { fills: filledColumns(body!, table, quoting) }
        : {}),
      inserts,
      upserts,
      updates,
      deletes,
      ...(deletesElsewhere && { deletesElsewhere }),
    })
  }
}
