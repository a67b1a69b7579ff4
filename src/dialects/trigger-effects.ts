import { groupBy } from '../collections.js'
import type { Table, TriggerEffect } from '../rows/schema/model.js'

/** Code that a trigger may run: its own body, a routine, or a view that it writes through. */
export interface RoutineSource {
  name: string
  /** Null if this role may not read it. */
  sql: string | null
}

const NAME = String.raw`(?:"(?:[^"]|"")+"|\x60(?:[^\x60]|\x60\x60)+\x60|[\p{L}\p{N}_$]+)`
const INSERT = new RegExp(
  String.raw`\b(?:insert|replace|merge)\s+(?:(?:low_priority|high_priority|delayed|ignore|or\s+\w+|into)\s+)*(?:${NAME}\s*\.\s*)?(${NAME})`,
  'giu',
)
const REVISION = new RegExp(
  String.raw`\b(?:update\s+(?:or\s+\w+\s+)?|delete\s+(?:\w+\s+)?from\s+)(?:(?:low_priority|ignore|only)\s+)*(?:${NAME}\s*\.\s*)?(${NAME})`,
  'giu',
)
/** Captures a qualified table's name, and nothing where `format` or `||` supplies the name. */
const FAR_DELETE = new RegExp(
  String.raw`\bdelete\s+from\s+(?:(?:${NAME}\s*\.\s*)?[%']|${NAME}\s*\.\s*(${NAME}))`,
  'giu',
)
const UPSERT = /\bon\s+(?:conflict|duplicate)\b|\binsert\s+(?:or\s+)?ignore\b|\b(?:replace|merge)\s+[^\s(]/i
/** The part of a statement in which it names the tables that it writes. */
const WRITTEN_PART = /\b(?:insert|replace)\b[^;(]*|\b(?:update|delete|merge|truncate)\b[^;]*/gi
const IS_QUERY = /^[\s(]*(?:select|with)\b/i

function unquoted(name: string): string {
  return /^["`]/.test(name) ? name.slice(1, -1).replaceAll(name[0]! + name[0]!, name[0]!) : name
}

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{N}_$]+/gu) ?? []
}

/** Tests for a name in `sql`, ignoring case. It may also be found in a comment or a string. */
export function mentionsIn(sql: string): (name: string) => boolean {
  const words = new Set(wordsOf(sql))
  return (name) => wordsOf(name).every((word) => words.has(word))
}

/** As `mentionsIn`, for asking many texts about the same items. */
function mentionFinder<Item extends { name: string }>(items: readonly Item[]): (sql: string) => Item[] {
  const names = items.map(({ name }) => wordsOf(name))
  return (sql) => {
    const words = new Set(wordsOf(sql))
    return items.filter((_, at) => names[at]!.every((word) => words.has(word)))
  }
}

/** Gives a function that tells from a trigger's body, and from all that it calls, which tables it may write. */
export function effectReader(
  tables: readonly Table[],
  callable: readonly RoutineSource[],
): (
  body: string | null,
) => Pick<TriggerEffect, 'writes' | 'inserts' | 'upserts' | 'revises' | 'deletesElsewhere'> {
  const stored = tables.filter(({ kind }) => kind === 'table' || kind === 'partitioned')
  const byName = groupBy(stored, ({ name }) => name.toLowerCase())
  const known = new Set(tables.map(({ name }) => name.toLowerCase()))
  const [tablesIn, callablesIn] = [mentionFinder(stored), mentionFinder(callable)]
  const callees = new Map<string | null, (string | null)[]>([[null, []]])
  const calledBy = (sql: string | null): (string | null)[] => {
    if (!callees.has(sql))
      callees.set(
        sql,
        callablesIn(sql!).map((source) => source.sql),
      )
    return callees.get(sql)!
  }
  const targetsOf = (statements: readonly string[], pattern = INSERT): string[] => {
    const names = statements.flatMap((statement) => [...statement.matchAll(pattern)])
    const found = names.flatMap(([, name]) => byName.get(unquoted(name!).toLowerCase()) ?? [])
    return [...new Set(found.map(({ id }) => id))]
  }
  return (body) => {
    const sources = new Set([body])
    for (const sql of sources) for (const callee of calledBy(sql)) sources.add(callee)
    const sql = [...sources].join(';')
    const statements = sql.split(';')
    const inserts = targetsOf(statements)
    const plain = targetsOf(statements.filter((statement) => !UPSERT.test(statement)))
    const upserts = inserts.filter((id) => !plain.includes(id))
    const revises = targetsOf(statements, REVISION)
    const deletesElsewhere = [...sql.matchAll(FAR_DELETE)].some(
      ([, name]) => !name || !known.has(unquoted(name).toLowerCase()),
    )
    const named = { inserts, upserts, revises, ...(deletesElsewhere && { deletesElsewhere }) }
    if (sources.has(null)) return named
    const parts = sql.match(WRITTEN_PART) ?? []
    // A write to a view goes to the tables in its query.
    const views = parts.length
      ? [...sources].filter((source) => source !== body && IS_QUERY.test(source!))
      : []
    return { ...named, writes: tablesIn([...parts, ...views].join(';')).map(({ id }) => id) }
  }
}
