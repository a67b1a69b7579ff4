import { AssertionError } from 'chai'
import type { Difference } from '../../rows/compare/difference.js'
import { renderDifferences } from '../../rows/compare/render.js'

export type AssertionFailure = InstanceType<typeof AssertionError> & {
  code: 'ASSERTION_FAILED'
  differences: readonly Difference[]
}

export function assertionFailure(
  differences: readonly Difference[],
  ...endings: (string | undefined)[]
): AssertionFailure {
  const error = new AssertionError([renderDifferences(differences), ...endings.filter(Boolean)].join('\n\n'))
  // Hidden, so that runners which print an error's fields do not repeat the message.
  return Object.defineProperties(error, {
    code: { value: 'ASSERTION_FAILED', enumerable: true },
    differences: { value: differences },
  }) as AssertionFailure
}

export function isAssertionFailure(error: unknown): error is AssertionFailure {
  return error instanceof AssertionError && 'differences' in error
}
