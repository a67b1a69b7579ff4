import type { DataTable } from '../dataset/model.js'
import type { Source } from '../dataset/source.js'
import type { Place } from '../errors.js'
import type { Sql } from '../store/session/script.js'

/** Where rows come from. */
export type Input =
  /** `vars` has the variables for one load in each row. */
  | { kind: 'source'; source: Source; vars?: DataTable | undefined }
  | { kind: 'text'; text: string; place: Place; mediaType?: string | undefined }
  | { kind: 'table'; data: DataTable }

/** The name of an SQL file, or the SQL itself. */
export type SqlInput = string | Sql

/** What a seeding step or a tag asks for. Without `operation`, rows are inserted, and never into a kept table. */
export type Action =
  | {
      kind: 'load'
      input: Input
      operation?: string | undefined
      unnamed?: 'delete-all' | 'refresh'
      /** It is for a later row of a step's variables, so it adds to what the first has loaded. */
      isFurtherRow?: boolean
    }
  | { kind: 'empty-table'; table: string; place?: Place }
  | { kind: 'empty-database' }
  | { kind: 'script'; sql: SqlInput }

const loadsOfAction = new WeakMap<Action, Action[]>()

/** One action for each row of variables, and always the same objects. */
export function eachLoadOf(action: Action): Action[] {
  if (action.kind !== 'load' || action.input.kind !== 'source' || !action.input.vars) return [action]
  const { input } = action
  const { vars } = action.input
  if (!loadsOfAction.has(action))
    loadsOfAction.set(
      action,
      vars.rows.map((row, at) => ({
        ...action,
        isFurtherRow: at > 0,
        input: { ...input, vars: { ...vars, rows: [row] } },
      })),
    )
  return loadsOfAction.get(action)!
}

export type Mode = 'exact' | 'contains' | 'strict'
export type ChangeKind = 'gained' | 'lost' | 'changed'

/** What the steps that a failure suggests need in order to stand in for the failing one. */
export interface StepWording {
  /** The connection that the step names. */
  database?: string | undefined
  /** The step's keyword, with its space, in a feature that is not in English. */
  keyword?: string | undefined
  /** The failing one is a chai assertion, not a step. */
  isChai?: boolean
  /** The tables that it leaves out. */
  except?: readonly string[]
}

/** What an assertion step asks for. */
export type Check =
  | { kind: 'dataset'; source: Source; mode: Mode; ignore: readonly string[] }
  | { kind: 'rows'; data: DataTable; mode: 'exact' | 'contains' | 'absent'; orderBy?: string | undefined }
  | { kind: 'count'; table: string; rows: number; place?: Place }
  | { kind: 'empty' }
  /** Its rows are in `data`, or in the file `source`. With neither, it should return none. */
  | { kind: 'query'; sql: SqlInput; data?: DataTable; source?: string; isOrdered?: boolean }
  | { kind: 'change'; data: DataTable; change: ChangeKind }
  | { kind: 'unchanged'; table?: string; except?: string[]; place?: Place; wording?: StepWording }
  | { kind: 'nothing-else'; except?: string[]; place?: Place; wording?: StepWording }
