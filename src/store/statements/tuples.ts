import type { BoundRow, BoundTable } from '../../rows/bind/model.js'
import { signature } from '../../collections.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Column } from '../../rows/schema/model.js'
import { keyOf } from '../../rows/values/codecs/index.js'
import { unmarked } from '../../rows/values/stored.js'

export interface Tuple {
  values: string[]
  /** The same exactly for equal tuples. */
  key: string
}

/** Gives a text that is the same exactly for equal tuples of these columns' values. */
export function tupleKey(columns: readonly Column[]): (values: Readonly<TextRow>) => string {
  const keys = columns.map(keyOf)
  return (values) => signature(values.map((value, at) => (value === null ? null : keys[at]!(value))))
}

/** Reads these columns of a row, as values of the `like` columns. Undefined unless all are given and not NULL. */
export function tupleReader(
  names: readonly string[],
  like: readonly Column[],
): (bound: BoundTable, row: BoundRow) => Tuple | undefined {
  const keyFor = tupleKey(like)
  return ({ columns }, row) => {
    const values = names.map((name) => row.values[columns.indexOf(name)])
    if (!values.every((value) => typeof value === 'string')) return undefined
    return { values, key: keyFor(values) }
  }
}

/** As `id = 7` or `(shop, code) = (1, "A")`. */
export function describeTuple(names: readonly string[], values: readonly (string | null)[]): string {
  const shown = values.map((value) =>
    value === null
      ? 'NULL'
      : /^-?\d{1,40}$/.test(value)
        ? value
        : JSON.stringify(unmarked(value).slice(0, 120)),
  )
  return names.length === 1 ? `${names[0]} = ${shown[0]}` : `(${names.join(', ')}) = (${shown.join(', ')})`
}
