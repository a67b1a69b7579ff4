import type { ColumnType } from '../schema/model.js'

export const OMITTED = { kind: 'omitted' } as const
export const DEFAULT = { kind: 'default' } as const
/** Stands in for a value that was not worked out, in a dataset that is only being checked. */
export const UNKNOWN = { kind: 'capture', name: '' } as const

/** A value that is known only once the database has been consulted. */
export type LateValue =
  | { kind: 'capture'; name: string }
  | { kind: 'var'; name: string }
  /** The key of the parent row whose `column` holds `value`. */
  | { kind: 'ref'; column: string; value: string }

/** A cell read for its column: standard text, NULL, or an instruction. Plain data. */
export type Value = string | null | typeof OMITTED | typeof DEFAULT | LateValue

export interface ValueMatcher {
  kind: 'matcher'
  /** As written. */
  text: string
  /** Takes the server's text. */
  test(actual: string | null): boolean
  /** The operand of `[!= …]`, where only the server can spell it as it spells the stored values. */
  excluded?: string | undefined
}

export type Expected = Value | ValueMatcher

export function isKind<Kind extends Exclude<Expected, string | null>['kind'], V extends Expected | undefined>(
  value: V,
  kind: Kind,
): value is V & Extract<Expected, { kind: Kind }> {
  return typeof value === 'object' && value?.kind === kind
}

export function isKnown(value: Expected | undefined): value is string | null {
  return typeof value === 'string' || value === null
}

/** Whether the database supplies this value. */
export function isLeftOut(value: Expected | undefined): boolean {
  return value === undefined || isKind(value, 'omitted') || isKind(value, 'default')
}

/** Whether we do not know the type, so that two values are equal if the server prints them the same. */
export function isSpelledByServer(type: ColumnType): boolean {
  return type.kind === 'other' || (type.kind === 'array' && isSpelledByServer(type.element))
}

/** A row as the server spells it: each value's text, or NULL. */
export type TextRow = (string | null)[]

/** A table's rows in parts. A part that has not changed is the same array each time. A row may end in its `rowId`. */
export type RowParts = readonly (readonly TextRow[])[]
