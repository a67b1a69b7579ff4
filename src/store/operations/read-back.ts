import { CucumberDbError } from '../../errors.js'
import { type BoundRow, type BoundTable, placeOfRow } from '../../rows/bind/model.js'
import { valueIn, withColumns } from '../../rows/bind/reshape.js'
import type { Column } from '../../rows/schema/model.js'
import { columnsOf } from '../../rows/schema/names.js'
import { plainText } from '../../rows/values/stored.js'
import { isKind, isKnown } from '../../rows/values/value.js'
import { quote } from '../../words.js'
import { tableOf } from '../statements/context.js'
import { lookUp } from '../statements/lookup.js'
import { tupleReader } from '../statements/tuples.js'
import type { WriteContext } from '../write/context.js'

/** A captured value that only the stored row can tell. */
export interface ReadBack {
  name: string
  bound: BoundTable
  row: BoundRow
  column: Column
}

/** A stored value as a variable holds it. */
export function captured({ type }: Column, text: string | null): string | null {
  return text && plainText(type, text)
}

export async function readBack(
  context: WriteContext,
  { name, bound, row, column }: ReadBack,
): Promise<string | null> {
  const table = tableOf(context, bound)
  const key = table.key.map((part) => valueIn(bound, part)(row))
  const stored =
    key.length && key.every(isKnown)
      ? (await lookUp(context, table, columnsOf(table, table.key), [key], [column]))[0]![0]
      : undefined
  if (stored) return captured(column, stored[0] ?? null)
  throw new CucumberDbError(
    'KEY_REQUIRED',
    `[capture:${name}] has to read column ${quote(column.name)} back from table ${quote(table.label)}, and cannot find the row again. Give the row its primary key.`,
    { place: placeOfRow(row) },
  )
}

/**
 * Gives the rows that are stored already what they hold in the `generated` columns and in those that they
 * capture, so that a refresh generates nothing for them anew.
 */
export async function withStoredValues(
  context: WriteContext,
  given: BoundTable,
  generated: readonly string[],
  captures: Map<string, string | null>,
): Promise<{ bound: BoundTable; readBacks: ReadBack[] }> {
  const table = tableOf(context, given)
  const capturing = given.columns.filter((_, at) =>
    given.rows.some(({ values }) => isKind(values[at], 'capture')),
  )
  const names = [...new Set([...generated, ...capturing])].filter((name) => !table.key.includes(name))
  const readBacks: ReadBack[] = []
  if (!names.length || !table.key.length) return { bound: given, readBacks }

  const bound = withColumns(given, names)
  const [key, columns] = [columnsOf(table, table.key), columnsOf(table, names)]
  const keyIn = tupleReader(table.key, key)
  const keys = bound.rows.map((row) => keyIn(bound, row)?.values ?? key.map(() => null))
  for (const [index, [stored]] of (await lookUp(context, table, key, keys, columns)).entries()) {
    const row = bound.rows[index]!
    for (const [at, column] of stored ? columns.entries() : []) {
      const position = bound.columns.indexOf(column.name)
      const value = row.values[position]
      if (isKind(value, 'capture')) {
        captures.set(value.name, captured(column, stored![at]!))
        readBacks.push({ name: value.name, bound, row, column })
      } else if (!isKind(value, 'omitted')) continue
      row.values[position] = stored![at]!
      row.supplied = [...(row.supplied ?? []), column.name]
    }
  }
  return { bound, readBacks }
}
