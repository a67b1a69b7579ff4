import type { Table } from '../rows/schema/model.js'
import type { Quoting } from '../sql/quoting.js'
import { atSemicolons, type SqlToken, tokenize } from '../sql/tokens.js'

const BEFORE_ASSIGNMENT = /^(?:,|BEGIN|THEN|ELSE|LOOP|SET)$/

/** The column of a `NEW.column` at this position, in lower case. */
function newColumnAt(tokens: readonly SqlToken[], at: number): string | undefined {
  const isNew = tokens[at]?.keyword === 'NEW' && tokens[at + 1]?.keyword === '.'
  return isNew ? tokens[at + 2]?.value.toLowerCase() : undefined
}

function isFilledAt(tokens: readonly SqlToken[], at: number, column: string): boolean {
  const before = tokens[at - 1]?.keyword
  if (before === 'INTO' || before === 'STRICT') return true
  const rest = tokens.slice(at + 3)
  const isAssigned = rest[rest[0]?.keyword === ':' ? 1 : 0]?.keyword === '='
  if (!isAssigned || (before !== undefined && !BEFORE_ASSIGNMENT.test(before))) return false
  // A value that is made from the column itself, as by lower(), stays NULL if the column is.
  const readsItself = rest.some((_, each) => newColumnAt(rest, each) === column)
  return !readsItself || rest.some(({ keyword }) => keyword === 'COALESCE' || keyword === 'IFNULL')
}

/** The columns to which the body of a BEFORE trigger gives a value of its own. `fill` leaves those to it. */
export function filledColumns(body: string, table: Table, quoting: Quoting): string[] {
  const filled = atSemicolons(tokenize(body, quoting)).flatMap((tokens) =>
    tokens.flatMap((_, at) => {
      const column = newColumnAt(tokens, at)
      return column && isFilledAt(tokens, at, column) ? [column] : []
    }),
  )
  return table.columns.map(({ name }) => name).filter((name) => filled.includes(name.toLowerCase()))
}
