import type { Runner } from '../connection.js'

type Status = ReadonlyMap<string, number>

/** The sums over all sessions. */
const OF_SESSIONS = ['Questions', 'Handler_commit']
/** An event runs in a new session, and a cluster's other nodes send their commits. */
const OF_SERVER = ['Connections', 'Threads_connected', 'wsrep_received']

async function read(runner: Runner, scope: 'GLOBAL' | 'SESSION', names: readonly string[]): Promise<Status> {
  const { rows } = await runner.query(
    `SHOW ${scope} STATUS WHERE Variable_name IN (${names.map((name) => `'${name}'`).join()})`,
  )
  return new Map(rows.map(([name, value]) => [name!, Number(value)]))
}

/** These counts of the server, and how many other sessions are in a statement. A proxy may not tell. */
export async function readStatus(
  runner: Runner,
  names: readonly string[],
): Promise<{ status: Status; othersRunning: number }> {
  const status = await read(runner, 'GLOBAL', [...names, 'Threads_running'])
  const others = (status.get('Threads_running') ?? Infinity) - 1
  // The scheduler of events always counts as running.
  const hasScheduler = others === 1 && (await runner.query('SELECT @@event_scheduler')).rows[0]![0] === 'ON'
  return { status, othersRunning: hasScheduler ? 0 : others }
}

/**
 * The server's counts of rows and writes miss late commits and cascades. But it counts every statement as it
 * starts. So nothing was committed if no other session started one, and none was running then or is now.
 */
export async function commitCount(runner: Runner): Promise<string | undefined> {
  const { status, othersRunning } = await readStatus(runner, [...OF_SESSIONS, ...OF_SERVER])
  if (othersRunning) return undefined
  const own = await read(runner, 'SESSION', OF_SESSIONS)
  const others = OF_SESSIONS.map((name) => status.get(name)! - own.get(name)!)
  return others.some(Number.isNaN)
    ? undefined
    : [...others, ...OF_SERVER.map((name) => status.get(name))].join()
}
