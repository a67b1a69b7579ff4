import type { Difference } from '../../rows/compare/difference.js'
import type { StepContext } from '../context.js'

/** A step's table as it would pass. */
export interface NewTable {
  /** The names of further columns. */
  added: string[]
  /** `from` is a row's position in the old table. A cell that is undefined stays as it is. */
  rows: { from: number | undefined; cells: (string | undefined)[] }[]
}

/** How a failing step would pass: with another table, or with these lines of Gherkin in its place. */
export type Rewrite = { table: NewTable } | { steps: string[] } | { refusal: string }

/** How one attempt at an assertion is made. */
export interface AttemptOptions {
  /** The caller wants the check to fail, as chai's `not` does. */
  isNegated: boolean
  /** A failure will be shown, so it is worth more reading to explain it. */
  isReported: boolean
  /** Told how the step would pass, if its failure is reported. */
  onRewrite?: ((rewrite: Rewrite) => void) | undefined
}

export interface AssertContext extends StepContext, AttemptOptions {}

/** What an attempt found. The check holds if there is no difference. */
export interface Verdict {
  differences: Difference[]
  /** The steps that would assert what happened, with their introduction. */
  suggestion?: string | undefined
}
