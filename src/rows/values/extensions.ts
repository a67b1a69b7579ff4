/** Where a cell stands. */
export interface CellContext {
  table: string
  column: string
  /** The row's number, from 1. */
  row: number
  now: Date
  vars: Record<string, unknown>
}

/** Gives the value of a cell `[name]` or `[name:argument]`. */
export type Token = (argument: string | undefined, context: CellContext) => unknown

/** Decides a cell `[name]` or `[name:argument]` when expecting. Never called for NULL. */
export type Matcher = (actual: string, argument: string | undefined) => boolean

/** Runs a cell `prefix:source`. A predicate also gets the actual `value`. */
export type ScriptEngine = (source: string, context: CellContext & { value?: unknown }) => unknown

/** What a placeholder in a cell stands for. */
export type Replacement = string | number | bigint | boolean | Date | null | Token
