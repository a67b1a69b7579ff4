import type { Table } from '../../rows/schema/model.js'
import type { TriggerSwitch } from '../triggers.js'
import { literal } from './quote.js'

/**
 * A table cannot be altered while it has deferred checks pending. Then they are made now, and the
 * constraints that start deferred are deferred again, for the sake of a scenario's transaction.
 */
const EXECUTE_CHANGES = `
  BEGIN
    EXECUTE changes;
  EXCEPTION WHEN object_in_use THEN
    SET CONSTRAINTS ALL IMMEDIATE;
    EXECUTE changes;
    FOR deferred IN
      SELECT DISTINCT format('%s.%I', connamespace::regnamespace, conname) FROM pg_catalog.pg_constraint
      WHERE condeferred AND has_schema_privilege(connamespace, 'USAGE')
    LOOP
      BEGIN
        EXECUTE format('SET CONSTRAINTS %s DEFERRED', deferred);
      EXCEPTION WHEN wrong_object_type THEN NULL;
      END;
    END LOOP;
  END;`

/** The triggers and rules that can fire on these tables and their partitions. */
function enabledOn(tables: readonly Table[]): string {
  const roots = `unnest(ARRAY[${tables.map(({ id }) => literal(id)).join()}]::regclass[]) AS root`
  return `
    SELECT target, kind, name, CASE state WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' ELSE '' END AS state
    FROM (SELECT root AS target FROM ${roots} UNION SELECT relid FROM ${roots}, pg_partition_tree(root)) AS targets,
    LATERAL (
      SELECT 'TRIGGER' AS kind, tgname AS name, tgenabled AS state FROM pg_catalog.pg_trigger
      WHERE tgrelid = target AND (NOT tgisinternal OR tgparentid <> 0 AND tgfoid >= 16384)
      UNION ALL
      SELECT 'RULE', rulename, ev_enabled FROM pg_catalog.pg_rewrite WHERE ev_class = target AND ev_type <> '1'
    ) AS found WHERE state <> 'D'`
}

function block(body: string): string {
  return `DO ${literal(`DECLARE changes text; undoing text; deferred text; BEGIN ${body} END`)}`
}

/**
 * Alters tables for a part of a transaction. `select` gives pairs of statements: a change, and its undoing. The server
 * reads the present states and keeps them in a setting, so this needs no round trip and no fresh catalog.
 */
export function alterForNow(label: string, select: string): { start: string; end: string } {
  const setting = `'cucumber_db.${label}'`
  return {
    start: block(`
      SELECT coalesce(string_agg(change, ';'), ''), coalesce(string_agg(undo, ';'), '')
      INTO changes, undoing FROM (${select}) AS pairs (change, undo);
      PERFORM set_config(${setting}, undoing, true);
      ${EXECUTE_CHANGES}`),
    end: block(`changes := current_setting(${setting}); ${EXECUTE_CHANGES}`),
  }
}

export const triggerSwitch: TriggerSwitch = {
  // TimescaleDB refuses to disable a hypertable's triggers.
  allows: ({ hasHiddenParts }) => !hasHiddenParts,
  async switchOff(runner, tables, label) {
    const { start, end } = alterForNow(
      `triggers_${label}`,
      `SELECT format('ALTER TABLE ONLY %s DISABLE %s %I', target, kind, name),
        format('ALTER TABLE ONLY %s ENABLE %s %s %I', target, state, kind, name)
      FROM (${enabledOn(tables)}) AS enabled`,
    )
    await runner.send(start)
    return () => runner.send(end)
  },
}

/** Runs ALTER TABLE statements, even where deferred checks are pending. */
export function alterTables(statements: readonly string[]): string {
  return block(`changes := ${literal(statements.join(';'))}; ${EXECUTE_CHANGES}`)
}
