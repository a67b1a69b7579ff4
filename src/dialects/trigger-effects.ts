import { groupBy } from '../collections.js'
import type { Table, TriggerEffect } from '../rows/schema/model.js'

/** Code that a trigger may run: its own body, a routine, or a view that it writes through. */
export interface Source {
  name: string
  /** Null if this role may not read it. */
  sql: string | null
}

const NAME = String.raw`(?:"(?:[^"]|"")+"|\x60(?:[^\x60]|\x60\x60)+\x60|[\p{L}\p{N}_$]+)`
const PLAIN_INSERT = new RegExp(
  String.raw`\binsert\s+(?:(?:low_priority|high_priority|delayed|into)\s+)*(?:${NAME}\s*\.\s*)?(${NAME})`,
  'giu',
)
const UPSERT = /\bon\s+(?:conflict|duplicate)\b/i
/** The part of a statement in which it names the tables that it writes. */
const WRITTEN_PART = /\b(?:insert|replace)\b[^;(]*|\b(?:update|delete|merge|truncate)\b[^;]*/gi
const IS_QUERY = /^[\s(]*(?:select|with)\b/i

function unquoted(name: string): string {
  return /^["`]/.test(name) ? name.slice(1, -1).replaceAll(name[0]! + name[0]!, name[0]!) : name
}

/** Tests for a name in `sql`, ignoring case. It may also be found in a comment or a string. */
export function mentionsIn(sql: string): (name: string) => boolean {
  const text = sql.toLowerCase()
  const words = new Set(text.match(/[\p{L}\p{N}_$]+/gu))
  return (name) => (name.toLowerCase().match(/[\p{L}\p{N}_$]+/gu) ?? []).every((word) => words.has(word))
}

/** Gives a function that tells from a trigger's body, and from all that it calls, which tables it may write. */
export function effectReader(
  tables: readonly Table[],
  callable: readonly Source[],
): (body: string | null) => Pick<TriggerEffect, 'writes' | 'inserts'> {
  const stored = tables.filter(({ kind }) => kind === 'table' || kind === 'partitioned')
  const byName = groupBy(stored, ({ name }) => name.toLowerCase())
  const callees = new Map<string | null, (string | null)[]>([[null, []]])
  const calledBy = (sql: string | null): (string | null)[] => {
    if (!callees.has(sql)) {
      const mentions = mentionsIn(sql!)
      callees.set(
        sql,
        callable.filter(({ name }) => mentions(name)).map((source) => source.sql),
      )
    }
    return callees.get(sql)!
  }
  return (body) => {
    const sources = new Set([body])
    for (const sql of sources) for (const callee of calledBy(sql)) sources.add(callee)
    const sql = [...sources].join(';')
    const inserted = sql
      .split(';')
      .filter((statement) => !UPSERT.test(statement))
      .flatMap((statement) => [...statement.matchAll(PLAIN_INSERT)])
      .flatMap(([, name]) => byName.get(unquoted(name!).toLowerCase()) ?? [])
    const inserts = [...new Set(inserted.map(({ id }) => id))]
    if (sources.has(null)) return { inserts }
    const parts = sql.match(WRITTEN_PART) ?? []
    // A write to a view goes to the tables in its query.
    const views = parts.length
      ? [...sources].filter((source) => source !== body && IS_QUERY.test(source!))
      : []
    const mentions = mentionsIn([...parts, ...views].join(';'))
    return { inserts, writes: stored.filter(({ name }) => mentions(name)).map(({ id }) => id) }
  }
}
