import type { Table } from './model.js'
import { squeezed } from './names.js'

/** Fits a text that is nothing but these words, run together. */
const madeOf = (words: string): RegExp => new RegExp(`^(?:(?:${words.trim().replace(/\s+/g, '|')})s?)+$`)

// Columns are compared without case and separators, so that `run_on`, `runOn` and `RUNON` are one.
const HISTORY_COLUMN = madeOf(`
  id uuid key index idx seq sequence serial no num number rank ordinal position level line batch group step
  name label tag slug description comment note type kind app module namespace plugin package scope component
  migration version revision rev patch change changeset schemaversion schemaname db table current previous
  script file path sql statement content up down undo revert rollback rolledback direction
  checksum hash md5 sha \\d digest fingerprint applied apply executed execution installed ran run migrated
  deployed upgraded created inserted updated update recorded start started end finished completed last
  at on by when utc time timestamp tstamp ts date duration elapsed took ms milli second author host
  is state status success successful succeeded failed error ignored log dirty lock locked breakpoint
`)
const APPLIED = /applied|^applytime$/
const RAN = /executed|^(?:ran|run)(?:at|on|time|date)/
const OTHER_TIME = /installed|migrated|deployed|upgraded/
const CHECKSUM = /checksum|hash|md5|^sha\d*$|digest/
const SCRIPT = /(?<!de)script|^filename$|^migration(?:name|file)?$|^(?:up|down)(?:sql)?$/
const VERSION = /version|revision|^batch$/

// Names are compared as lower-case words with spaces between them.
const MIGRATION = /migrat(?:ion|e(?!d)|or(?!y))/
const OTHER_MIGRATION = /\b(?:im|trans|e|re)migrat|migration (?:case|request|permit|application)s?$/g
const TECHNICAL = /^ |\b(?:schema|db|database|ddl|sql|sqlite|pg|postgres|mysql|orm|app|lock)s?(?:\b|migrat)/
const RECORD = 'version|revision|change ?log|change ?set|patch|patche|evolution'
const SCHEMA_RECORD = new RegExp(`(?:schema|\\bdb|database|ddl|\\bsql) ?(?:${RECORD})s?\\b|schema ?history`)
/** An application that manages databases may have these too, so they need a telling column. */
const SCHEMA_TOPIC = /(?:schema|\bdb|database|ddl) ?(?:history|change|upgrade|update|script|info)s?\b/
const ANY_RECORD = new RegExp(`(?:${RECORD})s?\\b`)
/** A name that mentions nothing of the application's. */
const BARE_NAME = madeOf(
  'migration version revision changelog changeset patch patche evolution applied history info log meta state table tbl',
)

/** A leading underscore becomes a leading space. */
function wordsOf(name: string): string {
  return name
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase()
    .replace(/[^\p{L}]+/gu, ' ')
    .trimEnd()
}

/** TypeORM, Kysely, Umzug, Ragtime and Effect SQL have no telling column, but an application's table seldom looks like theirs. */
function hasPlainShape(columns: readonly string[]): boolean {
  const hasOnly = (...names: string[]): boolean => columns.every((name) => names.includes(name))
  if (columns.includes('name') && columns.includes('timestamp')) return hasOnly('id', 'name', 'timestamp')
  if (columns.includes('id')) return columns.length === 2 && hasOnly('id', 'createdat', 'timestamp')
  return columns.includes('migrationid') || hasOnly('name', 'createdat', 'updatedat')
}

function looksLikeHistory(table: Table): boolean {
  const columns = table.columns.map(({ name }) => squeezed(name))
  const strangers = columns.filter((name) => !HISTORY_COLUMN.test(name))
  // A column such as `customer_id` points at the application's rows, even without a foreign key.
  if (!columns.length || strangers.length > 1 || strangers[0]?.endsWith('id')) return false
  const has = (...kinds: RegExp[]): boolean =>
    columns.some((name) => !strangers.includes(name) && kinds.some((kind) => kind.test(name)))

  const name = wordsOf(table.name).replace(OTHER_MIGRATION, '-')
  const isBare = BARE_NAME.test(name.replaceAll(' ', ''))
  const saysMigration = MIGRATION.test(name)
  const saysTool = SCHEMA_RECORD.test(name) || (saysMigration && (isBare || TECHNICAL.test(name)))
  const saysWhen = has(APPLIED, RAN)
  const saysWhat = has(CHECKSUM, SCRIPT, VERSION)

  // No vocabulary is complete, so strong evidence outweighs one unknown column.
  if (strangers.length) return saysWhen && (saysTool || (saysMigration && saysWhat))
  if (saysTool) return true
  // An application's jobs, imports and requests have a status.
  const hasStatus = columns.includes('status')
  if (saysMigration || SCHEMA_TOPIC.test(name))
    return saysWhat || (!hasStatus && (saysWhen || has(OTHER_TIME) || hasPlainShape(columns)))
  // Such as `_acme_revisions`, or MyBatis's `changelog`.
  if (
    saysWhen &&
    ANY_RECORD.test(name) &&
    (name.startsWith(' ') || (isBare && /change|applied/.test(name) && has(APPLIED)))
  )
    return true
  // The name says nothing, so the columns must leave no doubt.
  if (hasStatus) return false
  return (has(APPLIED) && has(SCRIPT)) || (saysWhen && has(CHECKSUM) && has(SCRIPT, VERSION))
}

/**
 * The migration histories of any tool, known by the words in their names and columns. One that refers to a table which
 * is neither one of them nor among `known` is the application's. So is one that such a table refers to, unless its name
 * says "migration".
 */
export function historyTables(tables: readonly Table[], known: readonly Table[]): Table[] {
  const standingAlone = (found: Table[]): Table[] => {
    const ids = new Set([...known, ...found].map(({ id }) => id))
    const referred = new Set(
      tables.flatMap(({ id, foreignKeys }) => (ids.has(id) ? [] : foreignKeys.map(({ parent }) => parent))),
    )
    const rest = found.filter(
      ({ id, name, foreignKeys }) =>
        foreignKeys.every(({ parent }) => ids.has(parent)) &&
        (!referred.has(id) || MIGRATION.test(wordsOf(name))),
    )
    return rest.length === found.length ? rest : standingAlone(rest)
  }
  return standingAlone(tables.filter((table) => table.kind !== 'view' && looksLikeHistory(table)))
}
