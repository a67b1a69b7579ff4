import { type Connection, ServerError } from '../connection.js'
import { cloneFailed, READY_MADE } from '../clone.js'
import { MARKER } from './clone-marker.js'
import { identifier } from './quote.js'

export interface ObjectDefinition {
  /** As in SHOW CREATE: TABLE, SEQUENCE, VIEW, TRIGGER, EVENT, FUNCTION, PROCEDURE, PACKAGE or PACKAGE BODY. */
  kind: string
  name: string
  sql: string
  /** What a stored program was written under, and runs under. */
  sqlMode: string | undefined
  collation: string | undefined
  /** The zone of an event's schedule. */
  timeZone: string | undefined
  /** A table's columns, but for computed ones. */
  columns: string[]
}

// In the order to create them: defaults use sequences, views use functions, triggers fire in order, and events may run at once.
const OBJECTS = [
  `SELECT IF(table_type = 'SEQUENCE', 'SEQUENCE', 'TABLE') AS kind, table_name FROM information_schema.tables
   WHERE table_schema = DATABASE() AND table_type NOT IN ('VIEW', 'TEMPORARY') ORDER BY kind, table_name`,
  `SELECT routine_type, routine_name FROM information_schema.routines WHERE routine_schema = DATABASE() ORDER BY 1, 2`,
  `SELECT 'VIEW', table_name FROM information_schema.tables
   WHERE table_schema = DATABASE() AND table_type = 'VIEW' ORDER BY 2`,
  `SELECT 'TRIGGER', trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE() ORDER BY action_order`,
  `SELECT 'EVENT', event_name FROM information_schema.events WHERE event_schema = DATABASE() ORDER BY 2`,
]

/** MariaDB then neither runs events nor lists them. */
const EVENTS_DISABLED = '1577'

const STORED_COLUMNS = `
  SELECT table_name, column_name FROM information_schema.columns
  WHERE table_schema = DATABASE() AND COALESCE(generation_expression, '') = '' ORDER BY ordinal_position`

/** Everything in the connected database. */
export async function readDefinitions(connection: Connection, source: string): Promise<ObjectDefinition[]> {
  const pairs = (sql: string): Promise<[string, string][]> =>
    connection.query(sql).then(
      ({ rows }) => rows as [string, string][],
      (error: unknown) => {
        if (error instanceof ServerError && error.details.code === EVENTS_DISABLED) return []
        throw error
      },
    )
  const columns = new Map<string, string[]>()
  for (const [table, column] of await pairs(STORED_COLUMNS))
    columns.set(table, [...(columns.get(table) ?? []), column])

  const definitions: ObjectDefinition[] = []
  for (const query of OBJECTS) {
    for (const [kind, name] of await pairs(query)) {
      if (name === MARKER) continue
      const { rows, fields } = await connection.query(`SHOW CREATE ${kind} ${identifier(name)}`)
      const cell = (title: RegExp): string | undefined =>
        rows[0]?.[fields.findIndex((field) => title.test(field.name))] ?? undefined
      const sql = cell(/^(?:Create |SQL Original)/)
      if (!sql) throw cloneFailed(source, hidden(kind, name))
      definitions.push({
        kind,
        name,
        sql,
        sqlMode: cell(/^sql_mode$/),
        collation: cell(/^collation_connection$/),
        timeZone: cell(/^time_zone$/),
        columns: columns.get(name) ?? [],
      })
    }
  }
  return definitions
}

function hidden(kind: string, name: string): string {
  return (
    `this user may not read the body of ${kind.toLowerCase()} ${identifier(name)}, which another user defined. ` +
    `Create it as this user, grant SHOW_ROUTINE (MySQL) or SELECT on mysql.proc (MariaDB), or ${READY_MADE}.`
  )
}
