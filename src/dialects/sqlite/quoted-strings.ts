// Most builds of SQLite take "text" for a string where it names no column. The libraries for Node refuse that.
import { messageOf } from '../../errors.js'
import { type SqlToken, tokenize } from '../../sql/tokens.js'
import type { SqliteFile } from './file.js'
import type { Handle } from './handle.js'
import { identifier, literal, quoting } from './quote.js'

const NO_COLUMN = /^no such column: (?:"(.*)" - should this be a string literal.*|(.*))$/s
const DEFINITIONS = `SELECT type, name, lower(tbl_name), sql FROM sqlite_master WHERE type IN ('trigger', 'view') ORDER BY rowid`
const SAVEPOINT = 'cucumber_db_strings'

function missingColumn(error: unknown): string | undefined {
  const match = NO_COLUMN.exec(messageOf(error))
  return match?.[1] ?? match?.[2]
}

function missingIn(handle: Handle, sql: string): string | undefined {
  try {
    return void handle.prepare(sql, 'exact')
  } catch (error) {
    return missingColumn(error)
  }
}

/** Gives single quotes to the strings in triggers and views that `statement` needs. Returns what undoes that. */
function respell(handle: Handle, statement: string): () => void {
  const definitions = (handle.prepare(DEFINITIONS, 'exact').all([]) as string[][]).map(
    ([type, name, owner, sql = '']) => ({
      drop: `DROP ${type} ${identifier(name!)}`,
      owner: owner!,
      sql,
      quoted: sql.includes('"') ? tokenize(sql, quoting).filter(({ text }) => text.startsWith('"')) : [],
    }),
  )
  const strings = new Set<SqlToken>()
  const asString = (sql: string, token: SqlToken): string =>
    strings.has(token)
      ? sql.slice(0, token.start) + literal(token.value) + sql.slice(token.start + token.text.length)
      : sql
  const toggle = (tokens: readonly SqlToken[]): void => {
    for (const token of tokens) if (!strings.delete(token)) strings.add(token)
    const owners = definitions.filter(({ quoted }) => tokens.some((token) => quoted.includes(token)))
    // A view takes its triggers along, and the order of a table's triggers decides how they fire.
    const affected = definitions.filter(({ owner }) => owners.some((each) => each.owner === owner))
    for (const { drop } of affected.toReversed()) handle.exec(drop)
    for (const { sql, quoted } of affected) handle.exec(quoted.reduceRight(asString, sql))
  }
  for (let name; (name = missingIn(handle, statement)) !== undefined;) {
    const missing = name
    const suspects = definitions.flatMap(({ quoted }) =>
      quoted.filter((token) => token.value === missing && !strings.has(token)),
    )
    if (!suspects.length) break
    toggle(suspects)
  }
  // The same word may also name a column. SQLite itself tells: only a string fails in double quotes.
  for (const token of [...strings]) {
    toggle([token])
    if (missingIn(handle, statement) !== undefined) toggle([token])
  }
  return () => toggle([...strings])
}

/** After the write `statement` has failed with `error`: if its triggers may be the cause, runs `work` with them respelled. */
export async function retryWithStrings<T>(
  file: SqliteFile,
  statement: string,
  error: unknown,
  work: () => T,
): Promise<T> {
  if (missingColumn(error) === undefined) throw error
  const { handle } = file
  return file.withLock('write', () => {
    handle.exec(`SAVEPOINT ${SAVEPOINT}`)
    try {
      const undo = respell(handle, statement)
      const result = work()
      undo()
      return result
    } catch (failure) {
      if (handle.inTransaction) handle.exec(`ROLLBACK TO ${SAVEPOINT}`)
      throw failure
    } finally {
      if (handle.inTransaction) handle.exec(`RELEASE ${SAVEPOINT}`)
    }
  })
}
