import { type Connection, failedWith } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import { kindNamed } from '../../dialects/registry.js'
import { splitSql } from '../../dialects/script/split.js'
import { CucumberDbError, type Place } from '../../errors.js'
import type { ColumnType } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { tokenize } from '../../sql/tokens.js'
import { explained } from '../session/failure.js'
import type { Sql } from '../session/script.js'

export interface QueryResult {
  columns: { name: string; type: ColumnType }[]
  rows: TextRow[]
}

const READS = /^[( ]*(?:SELECT|WITH|VALUES|TABLE|SHOW)\b/

/** The text is searched as well as the tokens, since the server's mode may end a quote sooner than we do. */
function writesFile(sql: string, dialect: string): boolean {
  const keywords = tokenize(sql, kindNamed(dialect).grammar.quoting).map(({ keyword }) => keyword)
  const afterInto = keywords.includes('INTO') ? keywords.slice(keywords.indexOf('INTO')) : []
  return (
    afterInto.includes('OUTFILE') ||
    afterInto.includes('DUMPFILE') ||
    /\binto\s+(?:out|dump)file\b/i.test(sql)
  )
}

function notAQuery(place: Place): CucumberDbError {
  return new CucumberDbError(
    'USAGE_INVALID',
    'A query is read-only: it must be one SELECT that returns its rows. To change data, use the step "the SQL".',
    { place },
  )
}

/** The one statement of a user's query. */
export function onlyStatement({ text, place }: Sql, dialect: Dialect['name']): string {
  const [statement, ...more] = splitSql(text, dialect, place)
  if (statement && !more.length && READS.test(statement.head) && !writesFile(statement.sql, dialect))
    return statement.sql
  throw notAQuery(place)
}

/** The connection is in a read-only transaction. */
export async function runQuery(connection: Connection, dialect: Dialect, sql: Sql): Promise<QueryResult> {
  try {
    const { rows, fields } = await connection.querySingle(onlyStatement(sql, dialect.name))
    // MySQL's SELECT … INTO @x has no result, which would pass for one without rows.
    if (!fields.length && !dialect.selectsWithoutColumns) throw notAQuery(sql.place)
    const types = await dialect.typesOf(connection, fields)
    return { rows, columns: fields.map(({ name }, at) => ({ name, type: types[at]! })) }
  } catch (error) {
    throw failedWith(error, 'other', 'schema', 'foreign-key') ? explained(error, dialect, sql.place) : error
  }
}
