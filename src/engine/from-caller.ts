import { GIVEN_ROWS, type RunningStep } from '../dataset/step-table.js'
import { CucumberDbError, describePlace } from '../errors.js'
import { isAssertionFailure } from './assert/failure.js'

/**
 * Call it as `method` begins. It gives a function that makes an error of ours point to the user's code: its stack
 * starts where `method` was called, and rows from code are tied to the step that gave them.
 */
export function pointingToCaller(
  method: (...args: never[]) => unknown,
  step: RunningStep | undefined,
): (error: unknown) => never {
  const caller: { stack?: string } = {}
  Error.captureStackTrace(caller, method)
  return (error) => {
    if (!(error instanceof CucumberDbError) && !isAssertionFailure(error)) throw error
    if (step && error.message.includes(GIVEN_ROWS))
      error.message += `\n\nThe rows were given in the step at ${describePlace(step.place)}.`
    error.stack = `${error.name}: ${error.message}${caller.stack?.replace(/^.*/, '') ?? ''}`
    throw error
  }
}
