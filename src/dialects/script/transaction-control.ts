import { statementsIfValid } from './split.js'

export type TransactionControl = 'begin' | 'commit' | 'rollback'

const BEGINS = /^(?:BEGIN(?! NOT ATOMIC)|START TRANSACTION)\b/
const ENDS = /^(?:(COMMIT|END)|ROLLBACK|ABORT)\b(?! PREPARED\b|.* TO\b)/
const MAY_CONTROL = /\b(?:begin|start|commit|end|rollback|abort)\b/i

/** What a statement does to a transaction, going by its `head`. */
export function controlOf(head: string): TransactionControl | undefined {
  if (BEGINS.test(head)) return 'begin'
  const end = ENDS.exec(head)
  return end ? (end[1] ? 'commit' : 'rollback') : undefined
}

/** A piece of the application's SQL: a transaction's beginning or end, or else `sql`. */
export type SqlPiece = { control: TransactionControl } | { control?: undefined; sql: string }

/** Takes the application's SQL apart if it begins or ends a transaction anywhere. Otherwise it stays in one piece. */
export function atTransactionControl(sql: string, dialect: string): SqlPiece[] {
  const statements = MAY_CONTROL.test(sql) ? statementsIfValid(sql, dialect) : []
  const controls = statements.map(({ head }) => controlOf(head))
  if (!controls.some(Boolean)) return [{ sql }]
  return statements.flatMap(({ head, sql: own }, at): SqlPiece[] => {
    const control = controls[at]
    // This is how MySQL gives the next transaction its isolation level.
    if (!control) return /^SET TRANSACTION\b/.test(head) && controls[at + 1] === 'begin' ? [] : [{ sql: own }]
    return / AND CHAIN\b/.test(head) ? [{ control }, { control: 'begin' }] : [{ control }]
  })
}
