import type { DataTable } from '../../dataset/model.js'
import { CucumberDbError } from '../../errors.js'
import { bindTable, refuseUnsavedRange } from '../../rows/bind/bind.js'
import type { BoundTable } from '../../rows/bind/model.js'
import type { GridColumn } from '../../rows/compare/grid.js'
import type { Table } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { codecFor } from '../../rows/values/codecs/index.js'
import { type Expected, isKind } from '../../rows/values/value.js'
import { bindContext } from '../context.js'
import type { AssertContext } from './context.js'

export type Expectation = BoundTable<Expected>

export function gridColumns(table: Table, names: readonly string[], timeZone: string): GridColumn[] {
  return columnsOf(table, names).map(({ name, type }) => ({
    name,
    codec: codecFor(type, timeZone),
    isKey: table.key.includes(name),
  }))
}

export function bindExpected(
  context: AssertContext,
  data: DataTable,
  table: Table,
  isAbsent = false,
): Expectation {
  refuseUnsavedRange(data)
  const isNegative = isAbsent || context.isNegated
  const binding = { ...bindContext(context, isAbsent ? 'match' : 'expect'), isNegative }
  // Bindings are cached by identity, and one made for a positive assertion has not been vetted.
  return bindTable(isNegative ? { ...data } : data, table, binding)
}

/** `mayBeEmpty`: an expectation without rows asserts something too. `hasIgnored`: columns were dropped from it. */
export function refuseVacuous(
  expectations: readonly Expectation[],
  subject: string,
  mayBeEmpty: boolean,
  hasIgnored = false,
): void {
  const isCompared = (value: Expected): boolean => !isKind(value, 'omitted')
  const assertsSomething = ({ rows }: Expectation): boolean =>
    rows.length ? rows.some(({ values }) => values.some(isCompared)) : mayBeEmpty
  if (expectations.some(assertsSomething)) return
  const opening = `${subject[0]!.toUpperCase()}${subject.slice(1)}`
  const noValues = hasIgnored
    ? `Every column that ${subject} lists is ignored, so no value would be compared. List another, or ignore fewer.`
    : `${opening} lists rows without values, so nothing would be compared. A column that is undefined is left out.`
  const reason = expectations.some(({ rows }) => rows.length)
    ? noValues
    : `${opening} lists no rows, so this assertion could never fail. List some; to say that a table is empty, use "is empty".`
  throw new CucumberDbError('EMPTY_ASSERTION', reason, { place: expectations[0]?.place })
}
