import { CucumberDbError } from '../../errors.js'
import { cellError } from '../../rows/bind/bind.js'
import { placeOfRow } from '../../rows/bind/model.js'
import { holdsKind, withColumns } from '../../rows/bind/reshape.js'
import { capturedNames, withVariables } from '../../rows/bind/variables.js'
import { type Difference, MOST_DIFFERENCES, shownText } from '../../rows/compare/difference.js'
import { Grid, type Want } from '../../rows/compare/grid.js'
import { pairRows, UNPAIRED } from '../../rows/compare/pairing.js'
import type { Table } from '../../rows/schema/model.js'
import { columnOf } from '../../rows/schema/names.js'
import { type Expected, isKind, isKnown, type TextRow } from '../../rows/values/value.js'
import type { ReadRequest } from '../../store/statements/read.js'
import { noteCaptures } from '../captures.js'
import { bindContext, setVariable, type StepContext } from '../context.js'
import { storedTables } from '../whole-tables.js'
import type { AssertContext } from './context.js'
import { type Expectation, gridColumns } from './expectation.js'
import { withHints } from './hints.js'
import { withIgnoredLast } from './ignore.js'
import { type ParentReader, resolveInDatabase } from './resolve.js'
import { rewriteTable, type TableMeaning } from './suggest/rewrite.js'
import { withWholeRows } from './whole-rows.js'

/** Expected rows, and the actual rows to compare them with. */
export interface Subject {
  table: Table
  expectation: Expectation
  /** The expectation's columns, then any others that help to recognise a row. */
  columns: string[]
  rows: TextRow[]
  /** How the rows were read, if they may lack some of the table's columns. */
  request?: ReadRequest
  /** Gives the parents that a `[ref:…]` means. By default, those that are stored now. */
  readParents?: ParentReader
  /** Set where the rows are a step's table, which could be rewritten. */
  meaning?: TableMeaning | undefined
  compare(grid: Grid): Difference[]
}

/** The listed columns, then the rest of the key. */
export function columnsToRead(table: Table, { columns }: Expectation): string[] {
  const all = [...new Set([...columns, ...table.key])]
  return all.length ? all : table.columns.map(({ name }) => name)
}

/** The listed columns, the rest of the key, then all the others. */
export function allColumns(table: Table, expectation: Expectation): string[] {
  return [...new Set([...columnsToRead(table, expectation), ...table.columns.map(({ name }) => name)])]
}

function wantOf(value: Expected): Want {
  return isKnown(value) || isKind(value, 'matcher') ? value : undefined
}

export function gridOf(
  { settings }: StepContext,
  { table, columns, rows }: Subject,
  expectation: Expectation,
): Grid {
  const isPlain = (['omitted', 'capture', 'var'] as const).every((kind) => !holdsKind(expectation, kind))
  const wants = expectation.rows.map(({ values }) => (isPlain ? (values as Want[]) : values.map(wantOf)))
  return new Grid(gridColumns(table, columns, settings.timeZone), wants, rows, (row) =>
    placeOfRow(expectation.rows[row]!),
  )
}

/** Takes the values that the expectation captures from the rows that it pairs with, and pins them there. */
function capture(
  context: StepContext,
  subject: Subject,
  expectation: Expectation,
  pending: Set<string>,
): Expectation {
  const grid = gridOf(context, subject, expectation)
  const partners = pairRows(grid)
  const pinned = withColumns(expectation, [])
  for (const [row, { values }] of pinned.rows.entries()) {
    for (const [at, value] of values.entries()) {
      if (!isKind(value, 'capture') || partners[row] === UNPAIRED) continue
      if (!pending.has(value.name)) {
        // One name stands for one value, so a second capture has to agree with the first.
        values[at] = { kind: 'var', name: value.name }
        continue
      }
      const actual = grid.rows[partners[row]!]![at] ?? null
      values[at] = actual
      setVariable(context.vars, value.name, shownText(grid.columns[at]!, actual))
      pending.delete(value.name)
    }
  }
  return pinned
}

/** A user's matcher runs while rows are compared, and its mistake has to name a place. */
function placingErrors<T>({ table, expectation }: Subject, work: () => T): T {
  try {
    return work()
  } catch (error) {
    if (!(error instanceof CucumberDbError) || error.place) throw error
    for (const row of expectation.rows) {
      const at = row.values.findIndex(
        (value) => isKind(value, 'matcher') && error.reason.includes(JSON.stringify(value.text)),
      )
      if (at >= 0)
        throw cellError(error, undefined, table, columnOf(table, expectation.columns[at]!), placeOfRow(row))
    }
    throw error
  }
}

/** Compares each subject. What they capture serves the others, and reaches `vars` only if all of them hold. */
export async function matchAll(outer: AssertContext, subjects: readonly Subject[]): Promise<Difference[]> {
  const context = { ...outer, vars: { ...outer.vars } }
  const binding = bindContext(context, 'expect')
  const pending = capturedNames(subjects.map(({ expectation }) => expectation))
  const captured = [...pending]
  const settled: Expectation[] = []
  for (const subject of subjects) {
    const { table } = subject
    const known = await resolveInDatabase(
      context,
      table,
      withVariables(subject.expectation, table, binding, pending),
      subject.readParents ?? ((tables) => storedTables(context, tables)),
    )
    settled.push(
      holdsKind(known, 'capture')
        ? placingErrors(subject, () => capture(context, subject, known, pending))
        : known,
    )
  }
  const differences: Difference[] = []
  for (const [at, subject] of subjects.entries()) {
    const grid = gridOf(context, subject, withVariables(settled[at]!, subject.table, binding, pending))
    for (const found of placingErrors(subject, () => subject.compare(grid))) {
      const isShown = context.isReported && differences.length < MOST_DIFFERENCES
      const explained = (): Difference => withHints(context.settings, subject.table, grid, found)
      const whole = isShown && (await withWholeRows(context, subject.request, grid, explained()))
      differences.push(whole ? withIgnoredLast(context.settings.ignore, subject.table, whole) : found)
    }
    const { table, expectation, meaning } = subject
    if (differences.length && context.isReported && meaning)
      context.onRewrite?.(rewriteTable(context, table, grid, expectation.columns.length, meaning))
  }
  if (differences.length) return differences
  for (const name of captured) if (!pending.has(name)) setVariable(outer.vars, name, context.vars[name])
  noteCaptures(
    outer.vars,
    subjects.map(({ expectation }) => expectation),
  )
  return []
}

export function listed(difference: Difference | undefined): Difference[] {
  return difference ? [difference] : []
}
