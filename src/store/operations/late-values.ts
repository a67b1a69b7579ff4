import { cellError } from '../../rows/bind/bind.js'
import { type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { holdsKind, withColumns } from '../../rows/bind/reshape.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { columnOf, columnsOf } from '../../rows/schema/names.js'
import { Misfit } from '../../rows/values/codecs/codec.js'
import { codecFor } from '../../rows/values/codecs/index.js'
import { DEFAULT, isKind, isLeftOut } from '../../rows/values/value.js'
import { tokenize } from '../../sql/tokens.js'
import { tableOf } from '../statements/context.js'
import { evaluate } from '../statements/lookup.js'
import type { WriteContext } from '../write/context.js'
import { captured, type ReadBack, readBack, withStoredValues } from './read-back.js'
import { referredColumns, resolveReferences } from './references.js'

/** What becomes of a load's rows: each is new, some may be stored already, or all are. */
export type Writing = 'insert' | 'refresh' | 'change'

export interface Resolved {
  /** Every value is known or left out. */
  load: BoundTable[]
  /** Once the rows are written, completes the captures. */
  readBack(): Promise<void>
}

export function hasLateValues(bound: BoundTable): boolean {
  return holdsKind(bound, 'capture') || holdsKind(bound, 'var') || holdsKind(bound, 'ref')
}

/** On MySQL a default may use the row's other columns, and then only an insert can work it out. */
export function defaultUsesColumns({ catalog }: ManagedSchema, { columns }: Table, column: Column): boolean {
  const tokens = column.default?.volatile ? tokenize(column.default.sql, catalog.quoting) : []
  // A name after :: is a type's.
  return tokens.some(
    ({ kind, value }, at) =>
      kind === 'name' &&
      tokens[at - 1]?.keyword !== ':' &&
      columns.some(({ name }) => name.toLowerCase() === value.toLowerCase()),
  )
}

/** Works out the defaults that are captured, or `needed` to find a row again, before the rows are written. */
async function evaluateCapturedDefaults(
  context: WriteContext,
  bound: BoundTable,
  needed: string[],
  captures: Map<string, string | null>,
): Promise<ReadBack[]> {
  const table = tableOf(context, bound)
  const readBacks: ReadBack[] = []
  for (const [position, column] of columnsOf(table, bound.columns).entries()) {
    const named = bound.rows.flatMap((row) => {
      const value = row.values[position]
      return isKind(value, 'capture') ? [{ name: value.name, bound, row, column }] : []
    })
    for (const { row } of named) row.values[position] = DEFAULT
    const open = needed.includes(column.name)
      ? bound.rows.filter(({ values }) => isLeftOut(values[position]))
      : named.map(({ row }) => row)
    const isEvaluated = column.default !== undefined && !defaultUsesColumns(context.schema, table, column)
    const defaults = isEvaluated ? open.map(() => column.default!.sql) : []
    for (const [at, value] of (await evaluate(context, column, defaults)).entries())
      open[at]!.values[position] = value
    for (const capture of named) {
      if (isEvaluated)
        captures.set(capture.name, captured(column, capture.row.values[position] as string | null))
      if (!isEvaluated || (table.triggers.includes('insert') && table.key.length)) readBacks.push(capture)
    }
  }
  return readBacks
}

function substituteVariables(
  context: WriteContext,
  bound: BoundTable,
  captures: Map<string, string | null>,
): void {
  const table = tableOf(context, bound)
  for (const [position, name] of bound.columns.entries()) {
    const column = columnOf(table, name)
    const codec = codecFor(column.type, 'UTC')
    for (const row of bound.rows) {
      const value = row.values[position]
      if (!isKind(value, 'var')) continue
      try {
        const text = captures.get(value.name)
        if (text === undefined)
          throw new Misfit('is known only once its row is stored; use it in a later step')
        const standard = text === null ? null : codec.parse(text)
        if (standard !== null) codec.fit?.(standard)
        row.values[position] = standard
      } catch (error) {
        throw cellError(error, `[var:${value.name}]`, table, column, placeOfRow(row))
      }
    }
  }
}

/** Resolves generated ids, [capture:…], [var:…] and [ref:…]. `captures` gains what was captured. */
export async function resolveLateValues(
  context: WriteContext,
  listed: readonly BoundTable[],
  captures: Map<string, string | null>,
  writing: Writing,
): Promise<Resolved> {
  const isInserting = writing !== 'change'
  const isLate = listed.some(hasLateValues)
  const referred = referredColumns(context, listed)
  const readBacks: ReadBack[] = []
  const given = [...listed]
  for (const [at, bound] of writing === 'refresh' ? listed.entries() : []) {
    const counted = context.schema.rootOf(tableOf(context, bound)).columns.filter(({ counter }) => counter)
    const generated = [...counted.map(({ name }) => name), ...(referred.get(bound.table) ?? [])]
    const stored = await withStoredValues(context, bound, generated, captures)
    given[at] = stored.bound
    readBacks.push(...stored.readBacks)
  }
  const hasTrigger = (table: Table): boolean => context.triggers.takesEffect(table, 'insert')
  const numbered = isInserting ? await context.counters.numberRows(given, captures, hasTrigger) : given
  if (!isLate) return { load: numbered, readBack: () => Promise.resolve() }

  const load: BoundTable[] = []
  for (const [at, bound] of numbered.entries()) {
    const table = tableOf(context, bound)
    const needed = isInserting
      ? [...(referred.get(table.id) ?? []), ...(holdsKind(given[at]!, 'capture') ? table.key : [])]
      : []
    const copy = withColumns(bound, needed)
    if (isInserting) readBacks.push(...(await evaluateCapturedDefaults(context, copy, needed, captures)))
    else readBacks.push(...takeCaptures(context, copy))
    load.push(copy)
  }
  for (const bound of load) substituteVariables(context, bound, captures)
  await resolveReferences(context, load)
  if (isInserting) await context.counters.passRows(load)
  return {
    load,
    async readBack() {
      for (const each of readBacks) captures.set(each.name, await readBack(context, each))
    },
  }
}

/** In a row that is not inserted, a capture writes nothing and reads what is stored. */
function takeCaptures(context: WriteContext, bound: BoundTable): ReadBack[] {
  const columns = columnsOf(tableOf(context, bound), bound.columns)
  return bound.rows.flatMap((row) =>
    row.values.flatMap((value, position) => {
      if (!isKind(value, 'capture')) return []
      row.values[position] = { kind: 'omitted' }
      return [{ name: value.name, bound, row, column: columns[position]! }]
    }),
  )
}
