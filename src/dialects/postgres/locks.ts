import type { Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import type { Blocker, LockPurpose } from '../dialect.js'
import { identifier } from './quote.js'
import { tableOnly } from './syntax.js'

const AUTOVACUUM_WAIT_MS = 1500

// A lock on a partition counts as one on its root. Autovacuum's lock hinders nobody.
const locksOf = (modes: string): string => `
  SELECT nspname, relname, l.pid FROM pg_catalog.pg_locks l
  JOIN pg_catalog.pg_class c ON c.oid = coalesce(pg_catalog.pg_partition_root(l.relation)::oid, l.relation)
  JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
  WHERE l.locktype = 'relation' AND l.granted AND l.mode ${modes} AND l.pid IS DISTINCT FROM pg_catalog.pg_backend_pid()
    AND l.database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())`

const WRITERS = locksOf("= 'RowExclusiveLock'")
/** Quicker than naming their tables. */
export const ANY_WRITERS = `FROM pg_catalog.pg_locks WHERE mode = 'RowExclusiveLock' AND pid IS DISTINCT FROM pg_catalog.pg_backend_pid()
  AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())`
const BLOCKERS = `
  SELECT nspname, relname, pid, query FROM (${locksOf("NOT IN ('AccessShareLock', 'ShareUpdateExclusiveLock')")}) AS held
  LEFT JOIN pg_catalog.pg_stat_activity USING (pid) ORDER BY xact_start`

function finder(tables: readonly Table[]): (row: (string | null)[]) => Table | undefined {
  const byId = new Map(tables.map((table) => [table.root ?? table.id, table]))
  return ([schema, name]) => byId.get(`${identifier(schema!)}.${identifier(name!)}`)
}

/** An insert that is not yet committed hinders no DELETE, and would turn up in the middle of a scenario. */
export async function awaitWriters(runner: Runner, tables: readonly Table[]): Promise<void> {
  const { rows } = await runner.queryRepeated(WRITERS)
  if (!rows.length) return
  const written = new Set(rows.map(finder(tables)).filter((table) => table !== undefined))
  if (!written.size) return
  await runner.query(
    runner.giveWayAfterMs
      ? lockOutWriters([...written], 'rely', runner.giveWayAfterMs)
      : `LOCK TABLE ${[...written].map(tableOnly).join(', ')} IN SHARE MODE`,
  )
}

/** The server looks for a deadlock once a session has waited for a second, and then fails that session. */
export function giveWay(afterMs: number): string {
  return `SET LOCAL lock_timeout = ${afterMs}`
}

/** Autovacuum makes way only for a session that has waited for a second. The first lock hinders nobody else. */
export function lockOutWriters(
  tables: readonly Table[],
  purpose: LockPurpose,
  giveWayAfterMs: number,
): string {
  const lock = `LOCK TABLE ${tables.map(tableOnly).join(', ')} IN`
  const mode = purpose === 'retry' ? 'EXCLUSIVE' : 'SHARE ROW EXCLUSIVE'
  return `${giveWay(AUTOVACUUM_WAIT_MS)}; ${lock} SHARE UPDATE EXCLUSIVE MODE; ${giveWay(giveWayAfterMs)}; ${lock} ${mode} MODE`
}

export async function blockers(runner: Runner, tables: readonly Table[]): Promise<Blocker[]> {
  const find = finder(tables)
  return (await runner.query(BLOCKERS)).rows.flatMap((row) => {
    const [, , session, statement] = row
    const table = find(row)
    const isHidden = !statement || statement === '<insufficient privilege>'
    return table
      ? [{ table, session: session ?? undefined, statement: isHidden ? undefined : statement }]
      : []
  })
}
