import { groupBy } from '../../collections.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import { placeOfRow } from '../../rows/bind/model.js'
import { referenceCells, referenceFailure, referenceTarget } from '../../rows/bind/reference.js'
import { holdsKind, withColumns } from '../../rows/bind/reshape.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { columnOf, columnsOf, describeTable } from '../../rows/schema/names.js'
import { keyOf } from '../../rows/values/codecs/index.js'
import {
  type Expected,
  isKind,
  isSpelledByServer,
  type TextRow,
  type ValueMatcher,
} from '../../rows/values/value.js'
import { quote } from '../../words.js'
import type { StepContext } from '../context.js'
import type { Expectation } from './expectation.js'

/** All that is known of a generated value. */
const GENERATED: ValueMatcher = { kind: 'matcher', text: '[default]', test: (actual) => actual !== null }

async function defaultOf({ opened, call }: StepContext, table: Table, column: Column): Promise<Expected> {
  if (column.counter || column.computed || column.default?.volatile) return GENERATED
  if (!column.default) return null
  return (
    (await opened.store.normalize(call, { table: table.id, column: column.name, texts: [null] }))[0] ?? null
  )
}

function textToRespell(value: Expected | undefined): string | undefined {
  if (isKind(value, 'matcher')) return value.excluded
  return typeof value === 'string' ? value : undefined
}

/** Replaces one column's values by the server's spelling of them. */
async function respell(
  { opened, call }: StepContext,
  table: Table,
  bound: Expectation,
  position: number,
): Promise<void> {
  const { name, type } = columnOf(table, bound.columns[position]!)
  const texts = [...new Set(bound.rows.flatMap(({ values }) => textToRespell(values[position]) ?? []))]
  if (!texts.length) return
  const invalid = (reason: string): CucumberDbError =>
    new CucumberDbError('VALUE_INVALID', `In ${describeTable(table)}, column ${quote(name)}: ${reason}`, {
      place: bound.place,
    })
  const request = { table: table.id, column: name, texts, ...(table.id ? {} : { typeName: type.sql }) }
  const spelled: TextRow = await opened.store.normalize(call, request).catch((error: unknown) => {
    // An older endpoint looks for a table, which a query's column does not have.
    if (!table.id && hasCode(error, 'UNKNOWN_TABLE')) return texts
    throw hasCode(error, 'SQL_FAILED') ? invalid(error.reason) : error
  })
  // MySQL casts what it cannot read to NULL.
  if (spelled.includes(null))
    throw invalid(`${quote(texts[spelled.indexOf(null)]!)} is no value of ${type.sql}.`)
  const spellings = new Map(texts.map((text, at) => [text, spelled[at]!]))
  const key = keyOf(columnOf(table, name))
  for (const { values } of bound.rows) {
    const value: Expected = values[position]!
    const text = textToRespell(value)
    if (text === undefined) continue
    const spelling = spellings.get(text)!
    const test = (actual: string | null): boolean => actual !== null && key(actual) !== key(spelling)
    values[position] = isKind(value, 'matcher') ? { kind: 'matcher', text: value.text, test } : spelling
  }
}

async function resolveReferences(
  { opened, call, schema }: StepContext,
  table: Table,
  bound: Expectation,
  position: number,
): Promise<void> {
  for (const [by, referring] of groupBy(referenceCells(bound, position), (cell) => cell.by)) {
    const target = referenceTarget(schema, table, bound.columns[position]!)
    const [stored = []] = await opened.store.read(call, [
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

/** Resolves what only the database knows: defaults, references, and the spelling of types that we do not know. */
export async function resolveInDatabase(
  context: StepContext,
  table: Table,
  given: Expectation,
): Promise<Expectation> {
  const columns = columnsOf(table, given.columns)
  const needsSpelling = (column: Column): boolean => isSpelledByServer(column.type)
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
