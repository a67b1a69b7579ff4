import type { Runner } from '../connection.js'

/** The server's counts at one moment. A proxy may pass none on. */
export interface Status {
  counts: ReadonlyMap<string, number>
  /** How many other sessions are in the middle of a statement. */
  othersRunning: number
  /** See `Runner.statementCount`. */
  own: number
}

/** `Queries` also counts what events and replication do. */
const STATEMENTS = ['Questions', 'Queries']
/** What the other nodes of a Galera cluster have sent. */
const RECEIVED = 'wsrep_received'

export async function readStatus(runner: Runner, names: readonly string[]): Promise<Status> {
  const list = [...names, ...STATEMENTS, RECEIVED, 'Threads_running'].map((name) => `'${name}'`)
  const { rows } = await runner.query(`SHOW GLOBAL STATUS WHERE Variable_name IN (${list.join()})`)
  const [counts, own] = [new Map(rows.map(([name, value]) => [name!, Number(value)])), runner.statementCount!]
  const others = (counts.get('Threads_running') ?? Infinity) - 1
  // The scheduler of events always counts as running.
  const hasScheduler = others === 1 && (await runner.query('SELECT @@event_scheduler')).rows[0]![0] === 'ON'
  return { counts, own, othersRunning: hasScheduler ? 0 : others }
}

/**
 * The server's counts of rows and writes miss late commits and cascades. But it counts every statement as it
 * starts. So nothing was committed if no other session has started one, and none was in the middle of one.
 */
export function commitCount({ counts, own, othersRunning }: Status): string | undefined {
  const others = STATEMENTS.map((name) => counts.get(name)! - own)
  return othersRunning || others.some(Number.isNaN) ? undefined : [...others, counts.get(RECEIVED)].join()
}
