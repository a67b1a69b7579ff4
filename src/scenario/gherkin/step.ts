import type { Action, Check } from '../../engine/requests.js'
import type { WrittenStep } from '../written.js'

/** What one of our steps asks for. `database` names a connection. */
export type StepRequest = { database: string | undefined } & (
  { action: Action } | { check: Check; seconds: number }
)

/** Undefined for a step that is not ours. Throws if ours lacks its table or doc string. */
export type StepReader = (step: WrittenStep) => StepRequest | undefined
