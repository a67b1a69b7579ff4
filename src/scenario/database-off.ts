import { CucumberDbError } from '../errors.js'

export function databaseOff(): CucumberDbError {
  return new CucumberDbError(
    'DATABASE_OFF',
    'The database is off in this scenario: it is tagged @db:off, or falls outside the option "only". Remove the tag or the step.',
  )
}
