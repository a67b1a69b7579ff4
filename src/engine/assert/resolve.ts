import { CucumberDbError, hasCode } from '../../errors.js'
import { placeOfRow } from '../../rows/bind/model.js'
import { referenceCells, referenceFailure, referenceTarget } from '../../rows/bind/reference.js'
import { holdsKind, withColumns } from '../../rows/bind/reshape.js'
import { cellOfRow, type StoredTables } from '../../rows/bind/stored-tables.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { columnOf, columnsOf, describeTable } from '../../rows/schema/names.js'
import { pathsIn } from '../../rows/schema/paths.js'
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

export type ParentReader = (tables: Table[]) => Promise<StoredTables>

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
  const [path] = pathsIn(table, [name])
  const [holder, column] = path ? [path.hops.at(-1)!.parent, path.target.name] : [table, name]
  const request = { table: holder.id, column, texts, ...(table.id ? {} : { typeName: type.sql }) }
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
  { schema }: StepContext,
  table: Table,
  bound: Expectation,
  position: number,
  readParents: ParentReader,
): Promise<void> {
  const cells = referenceCells(bound, position)
  if (!cells.length) return
  const target = referenceTarget(schema, table, bound.columns[position]!)
  const parents = await readParents([target.parent])
  for (const { row, by, value } of cells) {
    const found = parents.find(target.parent, [by], [value])
    if (found.length !== 1) throw referenceFailure(target, by, value, found.length, placeOfRow(row))
    row.values[position] = cellOfRow(target.parent, found[0]!, target.key.name)
  }
}

/** Resolves what only the database knows: defaults, references, and the spelling of types that we do not know. */
export async function resolveInDatabase(
  context: StepContext,
  table: Table,
  given: Expectation,
  readParents: ParentReader,
): Promise<Expectation> {
  const columns = columnsOf(table, given.columns)
  const needsSpelling = (column: Column): boolean => isSpelledByServer(column.type)
  if (!holdsKind(given, 'default') && !holdsKind(given, 'ref') && !columns.some(needsSpelling)) return given
  const bound = withColumns(given, [])
  for (const [position, column] of columns.entries()) {
    if (needsSpelling(column)) await respell(context, table, bound, position)
    await resolveReferences(context, table, bound, position, readParents)
    const defaulted = bound.rows.filter(({ values }) => isKind(values[position], 'default'))
    const value = defaulted.length ? await defaultOf(context, table, column) : null
    for (const { values } of defaulted) values[position] = value
  }
  return bound
}
