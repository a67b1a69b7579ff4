import { CucumberDbError } from '../../errors.js'
import { matchesOf, tablesMeant } from '../../rows/schema/keep.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { quote, quoteAll } from '../../words.js'
import type { Call } from '../session/call.js'

/** Names the tables whose rows go from one scenario to the next, although the user has not asked for that. */
export function warnOfUncleaned({ rules, warn }: Call, schema: ManagedSchema): void {
  if (!schema.beyondReach.length) return
  const { tables } = schema.catalog
  const kept = tablesMeant(tables, matchesOf(tables, rules.keep))
  const managed = tablesMeant(tables, matchesOf(tables, rules.manage ?? ['*']))
  for (const table of schema.beyondReach.filter((each) => !kept.has(each) && managed.has(each))) {
    const shadows = tables.filter((each) => each.shadowOf === table.id && !schema.isManaged(each))
    const reason = table.virtual
      ? 'it is a virtual table whose module we lack, or cannot write through. The option "onConnect" can load a module'
      : 'they are in another database'
    const beside = shadows.length
      ? ` Left alone with it, since they seem to store its rows: ${quoteAll(shadows.map(({ label }) => label))}. If one is your own table, name it exactly under "manage".`
      : ''
    warn(
      'TABLE_NOT_CLEANED',
      `Table ${quote(table.label)} keeps its rows from one scenario to the next: ${reason}.${beside} If that is intended, add it to the option "keep".`,
    )
  }
}

/** The server's own error would not name the table. */
export function refuseUnreadable({ managed }: ManagedSchema): void {
  const table = managed.find(({ whyUnreadable }) => whyUnreadable)
  if (!table) return
  throw new CucumberDbError(
    'SQL_FAILED',
    `Cannot clean table ${quote(table.label)}: ${table.whyUnreadable}. Or add the table to the option "keep". Nothing was removed.`,
  )
}
