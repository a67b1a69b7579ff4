import { bindTable, refuseUnsavedRange } from '../../rows/bind/bind.js'
import type { BindContext } from '../../rows/bind/context.js'
import { type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { referenceCells, referenceFailure, referenceTarget } from '../../rows/bind/reference.js'
import { holdsKind, withColumns } from '../../rows/bind/reshape.js'
import { groupBy } from '../../collections.js'
import type { GridColumn } from '../../rows/compare/grid.js'
import type { DataTable } from '../../dataset/model.js'
import { bindContext, type StepContext } from '../context.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import type { Column, ColumnType, Table } from '../../rows/schema/model.js'
import { columnOf, columnsOf, describeTable } from '../../rows/schema/names.js'
import { codecFor, keyOf } from '../../rows/values/codecs/index.js'
import { type Expected, isKind, type ValueMatcher } from '../../rows/values/value.js'
import { quote } from '../../words.js'
import { type Ignores, withoutIgnored } from './ignore.js'

export type Expectation = BoundTable<Expected>

/** What a generated value is sure to be. */
const GENERATED: ValueMatcher = { kind: 'matcher', text: '[default]', test: (actual) => actual !== null }

export function gridColumns(table: Table, names: readonly string[], timeZone: string): GridColumn[] {
  return columnsOf(table, names).map(({ name, type }) => ({
    name,
    codec: codecFor(type, timeZone),
    isKey: table.key.includes(name),
  }))
}

export function bindExpected(
  context: StepContext,
  data: DataTable,
  table: Table,
  ignores: Ignores,
  purpose: BindContext['purpose'] = 'expect',
): Expectation {
  refuseUnsavedRange(data)
  return bindTable(withoutIgnored(data, table, ignores), table, bindContext(context, purpose))
}

/** `mayBeEmpty`: having no rows says something too. */
export function refuseVacuous(
  expectations: readonly Expectation[],
  subject: string,
  mayBeEmpty: boolean,
): void {
  const hasRows = expectations.some(({ rows }) => rows.length)
  const isCompared = (value: Expected): boolean => !isKind(value, 'omitted')
  if (
    expectations.some(({ rows }) =>
      rows.length ? rows.some(({ values }) => values.some(isCompared)) : mayBeEmpty,
    )
  )
    return
  const reason = hasRows
    ? `Every column that ${subject} lists is ignored, so no value would be compared. List another, or ignore fewer.`
    : `${subject[0]!.toUpperCase()}${subject.slice(1)} lists no rows, so this assertion could never fail. List some; to say that a table is empty, use "is empty".`
  throw new CucumberDbError('EMPTY_ASSERTION', reason, { place: expectations[0]?.place })
}

function isSpelledByServer(type: ColumnType): boolean {
  return type.kind === 'other' || (type.kind === 'array' && isSpelledByServer(type.element))
}

async function defaultOf({ backend, call }: StepContext, table: Table, column: Column): Promise<Expected> {
  if (column.counter || column.computed || column.default?.volatile) return GENERATED
  if (!column.default) return null
  return (
    (await backend.store.normalize(call, { table: table.id, column: column.name, texts: [null] }))[0] ?? null
  )
}

async function respell(
  { backend, call }: StepContext,
  table: Table,
  bound: Expectation,
  position: number,
): Promise<void> {
  const column = bound.columns[position]!
  const texts = [
    ...new Set(bound.rows.map(({ values }) => values[position]).filter((value) => typeof value === 'string')),
  ]
  const spelled = await backend.store
    .normalize(call, { table: table.id, column, texts })
    .catch((error: unknown) => {
      if (!hasCode(error, 'SQL_FAILED')) throw error
      throw new CucumberDbError(
        'VALUE_INVALID',
        `In ${describeTable(table)}, column ${quote(column)}: ${error.reason}`,
        { place: bound.place },
      )
    })
  const spellings = new Map(texts.map((text, at) => [text, spelled[at] ?? null]))
  for (const { values } of bound.rows)
    if (typeof values[position] === 'string') values[position] = spellings.get(values[position])!
}

async function resolveReferences(
  { backend, call, scope }: StepContext,
  table: Table,
  bound: Expectation,
  position: number,
): Promise<void> {
  for (const [by, referring] of groupBy(referenceCells(bound, position), (cell) => cell.by)) {
    const target = referenceTarget(scope, table, bound.columns[position]!)
    const [stored = []] = await backend.store.read(call, [
      { table: target.parent.id, columns: [by, target.key.name] },
    ])
    const key = keyOf(columnOf(target.parent, by))
    const parents = groupBy(stored, ([value]) => (typeof value === 'string' ? key(value) : null))
    for (const { row, value } of referring) {
      const found = parents.get(key(value)) ?? []
      if (found.length !== 1) throw referenceFailure(target, by, value, found.length, placeOfRow(row))
      row.values[position] = found[0]![1] ?? null
    }
  }
}

/** Settles what only the database can: defaults, references, and the spelling of types that we do not know. */
export async function consultDatabase(
  context: StepContext,
  table: Table,
  given: Expectation,
): Promise<Expectation> {
  const columns = columnsOf(table, given.columns)
  const isStored = table.id !== ''
  const needsSpelling = (column: Column): boolean => isStored && isSpelledByServer(column.type)
  if (!holdsKind(given, 'default') && !holdsKind(given, 'ref') && !columns.some(needsSpelling)) return given
  const bound = withColumns(given, [])
  for (const [position, column] of columns.entries()) {
    if (needsSpelling(column)) await respell(context, table, bound, position)
    await resolveReferences(context, table, bound, position)
    const defaulted = bound.rows.filter(({ values }) => isKind(values[position], 'default'))
    const value = defaulted.length ? await defaultOf(context, table, column) : null
    for (const { values } of defaulted) values[position] = value
  }
  return bound
}
