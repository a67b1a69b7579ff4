import { ownEntry } from '../collections.js'
import { kindNamed } from '../dialects/registry.js'
import { CucumberDbError, messageOf } from '../errors.js'
import { textOfValue } from '../rows/bind/user-code.js'
import { fillPlaceholders, type SqlValueText, type Standing } from '../sql/placeholders.js'
import type { Sql } from '../store/session/script.js'
import { quote } from '../words.js'
import { readSql, type StepContext } from './context.js'
import type { SqlInput } from './requests.js'

/** The text of a variable. Throws if it is not set. */
export function variableText(
  vars: Record<string, unknown>,
  name: string,
  place?: Sql['place'],
): string | null {
  const value = ownEntry(vars, name)
  try {
    if (value === undefined)
      throw new Error('names a variable that is not set; use [capture:…] or db.vars first')
    return textOfValue(value)
  } catch (error) {
    throw new CucumberDbError('VALUE_INVALID', `${quote(`[var:${name}]`)} ${messageOf(error)}.`, { place })
  }
}

/** SQL with each `[var:…]` as a value. A file is left alone. A script may mean an unset one as text. */
export function sqlWithVariables(
  { loader, vars, schema, settings }: StepContext,
  input: SqlInput,
  use: 'query' | 'script',
): Sql {
  const sql = readSql(loader, input)
  if (typeof input === 'string' || !sql.text.includes('[var:')) return sql
  const { quoting, unquoted } = kindNamed(schema.catalog.dialect).grammar
  const valueOf = (name: string, standing: Standing): SqlValueText | undefined => {
    const [value, isQuoted] = [ownEntry(vars, name), standing !== 'bare']
    const refusal = (reason: string): CucumberDbError =>
      new CucumberDbError('VALUE_INVALID', `${quote(`[var:${name}]`)} ${reason}.`, { place: sql.place })
    // Either would quietly make a condition find the wrong rows.
    if (Array.isArray(value))
      throw refusal(
        'is a list, and SQL takes one value here. Use a variable for each, or set it to JSON text',
      )
    if (value === null && standing === 'inside') throw refusal('is NULL, so it cannot be a part of a text')
    if (value === undefined && use === 'script') {
      const message = `The variable ${quote(name)} is not set, so ${quote(`[var:${name}]`)} stays text in an SQL step.`
      return void settings.warn('VARIABLE_NOT_SET', message)
    }
    const text = variableText(vars, name, sql.place)
    if (text === null) return { text: '', bare: 'NULL' }
    const isBare = typeof value === 'boolean' || typeof value === 'bigint' || Number.isFinite(value)
    // In parentheses, two minus signs cannot start a comment.
    const bare = isBare && !isQuoted ? text : unquoted?.(text, isQuoted, use === 'query')
    return { text, bare: bare?.startsWith('-') ? `(${bare})` : bare }
  }
  return { ...sql, text: fillPlaceholders(sql.text, quoting, valueOf) }
}
