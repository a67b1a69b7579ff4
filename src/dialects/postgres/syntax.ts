import type { Table } from '../../rows/schema/model.js'
import type { Syntax } from '../syntax.js'
import { identifier, literal } from './quote.js'

export function tableOnly(table: Table): string {
  return table.inherited ? `ONLY ${table.id}` : table.id
}

export const syntax: Syntax = {
  identifier,
  tableOnly,
  value: (_, text) => (text === null ? 'NULL' : literal(text)),
  text: (_, expression) => expression,
  byteLength: ({ kind }, expression) =>
    `pg_catalog.octet_length(${kind === 'binary' ? expression : `CAST(${expression} AS text)`})`,
  cast: (type, expression) => `CAST((${expression}) AS ${type.sql})`,
  defaultOf: () => 'DEFAULT',
  insertInto: (table, columns) =>
    `INSERT INTO ${table.id} (${columns.map(identifier).join(', ')}) OVERRIDING SYSTEM VALUE VALUES `,
  deleteFrom: (table, condition) =>
    `DELETE FROM ${tableOnly(table)}${condition ? ` THIS WHERE ${condition}` : ''}`,
  // Foreign keys are checked at the end of a statement, so several writes go into one.
  withDeferredForeignKeys(statements) {
    if (statements.length < 2) return [...statements]
    return [`WITH ${statements.map((sql, at) => `part${at} AS (${sql})`).join(', ')} SELECT`]
  },
  foreignKeyChecks: (areOn) => `SET LOCAL session_replication_role = ${areOn ? 'DEFAULT' : 'replica'}`,
  refusalOf({ cause }) {
    const { table, where = '' } = Object(cause) as { table?: string; where?: string }
    // A line of the context reads: PL/pgSQL function app.make_profile() line 3 at SQL statement
    return { table, routines: where.match(/[^\s."]+(?="?\()/g) ?? [] }
  },
}
