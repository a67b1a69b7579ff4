import type { Difference } from '../../rows/compare/difference.js'
import type { StepContext } from '../context.js'

/** How one attempt at an assertion is made. */
export interface AttemptOptions {
  /** The caller wants the check to fail, as chai's `not` does. */
  isNegated: boolean
  /** A failure will be shown, so it is worth more reading to explain it. */
  isReported: boolean
}

export interface AssertContext extends StepContext, AttemptOptions {}

/** What an attempt found. The check holds if there is no difference. */
export interface Verdict {
  differences: Difference[]
  /** The steps that would assert what happened, with their introduction. */
  suggestion?: string | undefined
}
