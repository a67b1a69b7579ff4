import type { QueryResult } from 'kysely'
import type { SqliteFile } from './file.js'
import type { StoredValue } from './handle.js'
import { kindOfStatement, statementsIn } from './statements.js'

/** libsql ends the process at a parameter of any other type. */
function asCell(parameter: unknown): StoredValue {
  if (typeof parameter === 'boolean') return BigInt(parameter)
  if (parameter instanceof Uint8Array) return Buffer.from(parameter)
  if (parameter === null || ['string', 'number', 'bigint'].includes(typeof parameter))
    return parameter as StoredValue
  throw new TypeError('SQLite can only bind numbers, strings, bigints, booleans, buffers and null.')
}

async function runStatement(
  file: SqliteFile,
  sql: string,
  cells: StoredValue[],
): Promise<QueryResult<unknown>> {
  const kind = kindOfStatement(sql)
  if (kind === 'other') return file.exec(sql).then(() => ({ rows: [] }))
  const work = (): QueryResult<unknown> => {
    const statement = file.handle.prepare(sql, 'ordinary')
    const names = statement.columns().map(({ name }) => name)
    const named = (row: StoredValue[]): unknown =>
      Object.fromEntries(names.map((name, at) => [name, row[at]]))
    if (names.length) return { rows: statement.all(cells).map(named) }
    const { changes, lastInsertRowid } = statement.run(cells)
    return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) }
  }
  return kind === 'pragma' ? file.withoutTransaction(work) : file.withLock(kind, work)
}

/** Runs SQL for the code under test, with the library's own types and errors. Gives the last statement's result. */
export async function queryAsApplication(
  file: SqliteFile,
  sql: string,
  parameters: readonly unknown[],
): Promise<QueryResult<unknown>> {
  const statements = statementsIn(sql)
  if (statements.length > 1 && parameters.length)
    throw new RangeError('SQL with parameters must be one statement.')
  let result: QueryResult<unknown> = { rows: [] }
  for (const statement of statements) result = await runStatement(file, statement, parameters.map(asCell))
  return result
}
