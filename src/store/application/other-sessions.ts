import type { Connection } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import type { TextRow } from '../../rows/values/value.js'

export const OTHER_SESSION_WARNING =
  "Another session used the database during a scenario under rollback. It cannot see that scenario's rows, so an assertion may pass " +
  'that should fail, and what it writes is not rolled back. Tag such scenarios @blackbox, or let the application use db.kysely.'

/** What the other sessions of a database had done at one moment. */
export type Activity = Map<string, number>

/** Call it outside a transaction. Gives nothing where the database does not tell. */
export async function readActivity(connection: Connection, dialect: Dialect): Promise<Activity | undefined> {
  const { activity } = dialect.sessions
  if (!activity || connection.isLost) return undefined
  const toActivity = ({ rows }: { rows: TextRow[] }): Activity =>
    new Map(rows.map(([id, mark]) => [id!, Number(mark)]))
  return connection.query(activity).then(toActivity, () => undefined)
}

/** Logins to the whole server count only if the scenario asked for the URL: most are for other databases. */
export function wasAnyAtWork(before: Activity, after: Activity, wasUrlAsked: boolean): boolean {
  return [...after].some(
    ([id, mark]) => (id !== 'server logins' || wasUrlAsked) && mark > (before.get(id) ?? -Infinity),
  )
}
