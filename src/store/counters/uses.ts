import { append } from '../../collections.js'
import { CucumberDbError } from '../../errors.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Column, Counter, Table } from '../../rows/schema/model.js'
import { findColumn } from '../../rows/schema/names.js'
import { quote, quoteAll, suggest } from '../../words.js'

/** A table that draws on a counter. Without `column`, a default does more with the value than store it. */
export interface CounterUse {
  counter: string
  table: Table
  column?: Column | undefined
}

/** Which tables use which counters, by the catalog and by the option `sequences`. */
export interface CounterUses {
  counters: Map<string, Counter>
  byCounter: Map<string, CounterUse[]>
  byTable: Map<Table, CounterUse[]>
  /** The ids of the sequences that the option names. */
  declared: string[]
}

type Sequences = Readonly<Record<string, readonly string[]>>

function invalid(problem: string): CucumberDbError {
  return new CucumberDbError('CONFIG_INVALID', `The option "sequences" ${problem}`)
}

function findSequence({ catalog }: ManagedSchema, name: string): Counter {
  const spellings = ({ sequence }: Counter): string[] =>
    sequence ? [sequence.name, `${sequence.schema}.${sequence.name}`] : []
  const exact = catalog.counters.filter((counter) => spellings(counter).includes(name))
  const found = exact.length
    ? exact
    : catalog.counters.filter((counter) =>
        spellings(counter).some((each) => each.toLowerCase() === name.toLowerCase()),
      )
  if (found.length === 1) return found[0]!
  if (found.length)
    throw invalid(
      `names ${quote(name)}, which fits several: ${quoteAll(found.map((counter) => spellings(counter)[1]!))}. Write one of those.`,
    )
  const names = catalog.counters.flatMap(({ sequence }) => sequence?.name ?? [])
  throw invalid(
    `names ${quote(name)}, and ${names.length ? 'there is no such sequence' : 'this database has no sequences'}.${suggest(name, names)}`,
  )
}

function declaredUse(schema: ManagedSchema, counter: string, name: string): CounterUse {
  const dot = name.lastIndexOf('.')
  if (dot < 0) throw invalid(`lists ${quote(name)}. Write a column with its table, as in "cat.id".`)
  const place = { file: 'the option "sequences"' }
  const table = schema.rootOf(schema.find(name.slice(0, dot), place))
  const column = findColumn(table, name.slice(dot + 1), place)
  if (column.type.kind !== 'integer' && column.type.kind !== 'decimal')
    throw invalid(
      `lists ${quote(name)}, which holds no numbers. To have the sequence only restart, list no column.`,
    )
  return { counter, table, column }
}

function findUses(schema: ManagedSchema, sequences: Sequences): CounterUses {
  const uses = schema.catalog.tables
    .filter(({ kind }) => kind !== 'partition')
    .flatMap((table) =>
      table.counters.flatMap((counter): CounterUse[] => {
        const columns = table.columns.filter((column) => column.counter === counter)
        return columns.length ? columns.map((column) => ({ counter, table, column })) : [{ counter, table }]
      }),
    )
  const declared = Object.entries(sequences).map(([name, columns]) => {
    const { id } = findSequence(schema, name)
    uses.push(
      ...columns
        .map((column) => declaredUse(schema, id, column))
        .filter(({ column }) => column!.counter !== id),
    )
    return id
  })
  const counters = new Map(schema.catalog.counters.map((counter) => [counter.id, counter]))
  const found: CounterUses = { counters, byCounter: new Map(), byTable: new Map(), declared }
  for (const use of uses) {
    append(found.byCounter, use.counter, use)
    append(found.byTable, use.table, use)
  }
  return found
}

/** The sequences of these tables, and of the option, whose values no column stores as they are. */
export function sequencesWithoutColumn(uses: CounterUses, tables: readonly Table[]): string[] {
  const own = tables.flatMap((table) => uses.byTable.get(table) ?? []).filter(({ column }) => !column)
  const declared = uses.declared.filter((id) => !uses.byCounter.get(id)?.some(({ column }) => column))
  return [...new Set([...own.map(({ counter }) => counter), ...declared])]
}

const known = new WeakMap<ManagedSchema, Map<string, CounterUses>>()

/** Throws if the option names what the database lacks. */
export function counterUses(schema: ManagedSchema, sequences: Sequences): CounterUses {
  const byOption = known.get(schema) ?? new Map<string, CounterUses>()
  const option = JSON.stringify(sequences)
  const uses = byOption.get(option) ?? findUses(schema, sequences)
  known.set(schema, byOption.set(option, uses))
  return uses
}
