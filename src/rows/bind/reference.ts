import { CucumberDbError, type Place } from '../../errors.js'
import type { Column, Table } from '../schema/model.js'
import { columnOf } from '../schema/names.js'
import type { ManagedSchema } from '../schema/managed-schema.js'
import { type Expected, isKind } from '../values/value.js'
import { count, quote } from '../../words.js'
import type { BoundRow, BoundTable } from './model.js'
import { unmarked } from '../values/stored.js'

/** Where a [ref:…] in a foreign key column points. */
export interface ReferenceTarget {
  child: Table
  parent: Table
  key: Column
}

export function referenceTarget(schema: ManagedSchema, child: Table, column: string): ReferenceTarget {
  const foreignKey = child.foreignKeys.find(({ columns }) => columns.includes(column))!
  const parent = schema.byId(foreignKey.parent)
  return {
    child,
    parent,
    key: columnOf(parent, foreignKey.parentColumns[foreignKey.columns.indexOf(column)]!),
  }
}

/** The [ref:by=value] cells of one column. */
export function referenceCells<V extends Expected>(
  bound: BoundTable<V>,
  position: number,
): { row: BoundRow<V>; by: string; value: string }[] {
  return bound.rows.flatMap((row) => {
    const value: Expected | undefined = row.values[position]
    return isKind(value, 'ref') ? [{ row, by: value.column, value: value.value }] : []
  })
}

/** `found` is how many parent rows hold the value. */
export function referenceFailure(
  { child, parent, key }: ReferenceTarget,
  by: string,
  value: string,
  found: number,
  place: Place,
): CucumberDbError {
  const subject = `In table ${quote(child.label)}, ${quote(`[ref:${by}=${unmarked(value)}]`)}`
  const rows = `of table ${quote(parent.label)}`
  if (found > 1)
    return new CucumberDbError(
      'VALUE_AMBIGUOUS',
      `${subject} fits ${count(found, 'row')} ${rows}. Refer by a column that tells them apart.`,
      { place },
    )
  const reason = found
    ? `fits a row ${rows} whose ${quote(key.name)} is not known. Give it one.`
    : `fits no row ${rows}. Add that row, or correct the value.`
  return new CucumberDbError('DANGLING_REFERENCE', `${subject} ${reason}`, { place })
}
