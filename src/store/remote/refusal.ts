import { CucumberDbError, type ErrorCode } from '../../errors.js'

/** A request that is turned away before it reaches the database. */
export class Refusal extends CucumberDbError {
  constructor(
    readonly status: number,
    reason: string,
    code: ErrorCode = 'ENDPOINT_REFUSED',
  ) {
    super(code, reason)
  }
}
