import { groupBy } from '../collections.js'
import type { Table, TriggerEffect } from '../rows/schema/model.js'
import { possibleStatements } from '../sql/possible-statements.js'
import type { Quoting } from '../sql/quoting.js'
import { type StatementWrites, writesOf } from './statement-writes.js'

/** Code that a trigger may run: its own body, a routine, or a view that it writes through. */
export interface RoutineSource {
  name: string
  /** Null if this role may not read it. */
  sql: string | null
}

interface ParsedSource {
  statements: StatementWrites[]
  /** Every name that it has, in lower case. */
  names: Set<string>
  isQuery: boolean
}

type Effect = Pick<
  TriggerEffect,
  'writes' | 'inserts' | 'upserts' | 'updates' | 'deletes' | 'deletesElsewhere'
>

export function parseSource(sql: string, quoting: Quoting): ParsedSource {
  const statements = possibleStatements(sql, quoting)
  const first = statements[0]?.find(({ keyword }) => keyword !== '(')?.keyword
  return {
    statements: statements.map(writesOf),
    names: new Set(statements.flat().map(({ value }) => value.toLowerCase())),
    isQuery: first === 'SELECT' || first === 'WITH',
  }
}

/** Gives a function that tells from a trigger's body, and from all that it calls, which tables it may write. */
export function effectReader(
  tables: readonly Table[],
  callable: readonly RoutineSource[],
  quoting: Quoting,
): (body: string | null) => Effect {
  const lowerName = ({ name }: { name: string }): string => name.toLowerCase()
  const stored = tables.filter(({ kind }) => kind === 'table' || kind === 'partitioned')
  const [storedByName, callableByName] = [groupBy(stored, lowerName), groupBy(callable, lowerName)]
  const known = new Set(tables.map(lowerName))
  const idsOf = (names: readonly string[]): string[] => [
    ...new Set(names.flatMap((name) => storedByName.get(name)?.map(({ id }) => id) ?? [])),
  ]
  const sources = new Map<string, ParsedSource>()
  const sourceOf = (sql: string): ParsedSource =>
    sources.get(sql) ?? sources.set(sql, parseSource(sql, quoting)).get(sql)!

  return (body) => {
    const texts = new Set([body])
    for (const sql of texts)
      for (const name of sql === null ? [] : sourceOf(sql).names)
        for (const callee of callableByName.get(name) ?? []) texts.add(callee.sql)
    const read = [...texts].flatMap((sql) => (sql === null ? [] : sourceOf(sql)))
    const statements = read.flatMap((source) => source.statements)
    const inserts = idsOf(statements.flatMap((each) => each.inserts))
    const plain = idsOf(statements.flatMap((each) => (each.isUpsert ? [] : each.inserts)))
    const deletesElsewhere = statements
      .flatMap(({ deletes }) => deletes)
      .some((parts) => !parts.at(-1) || (parts.length > 1 && !known.has(parts.at(-1)!)))
    const effect = {
      inserts,
      upserts: inserts.filter((id) => !plain.includes(id)),
      updates: idsOf(statements.flatMap(({ updates }) => updates)),
      deletes: idsOf(statements.flatMap(({ deletes }) => deletes.map((parts) => parts.at(-1)!))),
      ...(deletesElsewhere && { deletesElsewhere }),
    }
    if (texts.has(null)) return effect
    const candidates = statements.flatMap((each) => each.candidates)
    // A write to a view goes to the tables in its query.
    const views = candidates.length ? read.slice(1).filter(({ isQuery }) => isQuery) : []
    return { ...effect, writes: idsOf([...candidates, ...views.flatMap(({ names }) => [...names])]) }
  }
}
