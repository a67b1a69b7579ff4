import type { Fingerprint } from '../../dialects/dialect.js'
import { CucumberDbError } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { quoteAll } from '../../words.js'
import type { WriteContext } from '../write/context.js'
import { removeRows } from '../write/remove.js'

/** From here on TRUNCATE is faster than DELETE. */
const FEWEST_FOR_TRUNCATE = 5000
const MOST_ROUNDS = 8

/** Truncates the large tables with all that refer to them, if those are to be empty too. Gives the tables truncated. */
async function truncateLarge(
  { tx, scope }: WriteContext,
  rows: ReadonlyMap<Table, number>,
  isGoing: (table: Table) => boolean,
): Promise<Set<Table>> {
  const { bulk } = tx.dialect
  const truncated = new Set<Table>()
  for (const [table, count] of bulk && !tx.isCareful ? rows : []) {
    if (count < FEWEST_FOR_TRUNCATE) continue
    const family = new Set([table])
    for (const member of family) for (const { child } of scope.referencesTo(member)) family.add(child)
    if ([...family].every((member) => isGoing(member) && !member.triggers.includes('delete')))
      for (const member of family) truncated.add(member)
  }
  return truncated.size && (await bulk!.truncate(tx, [...truncated])) ? truncated : new Set()
}

/** Empties the `stale` tables, and whatever their triggers fill meanwhile. Gives the rows deleted from each. */
export async function emptyTables(
  context: WriteContext,
  stale: ReadonlySet<Table>,
  found: ReadonlyMap<Table, Fingerprint>,
): Promise<Map<Table, number>> {
  const { tx, scope } = context
  const isEmpty = (table: Table): boolean => found.get(table)?.rows === 0
  const deleted = new Map(
    [...stale].filter((table) => !isEmpty(table)).map((table) => [table, found.get(table)!.rows]),
  )
  const truncated = await truncateLarge(context, deleted, (table) => stale.has(table) || isEmpty(table))
  for (const table of truncated) deleted.delete(table)
  let filled = [...deleted.keys()]
  for (let round = 0; filled.length; round++) {
    if (round === MOST_ROUNDS) {
      const names = quoteAll(filled.map(({ label }) => label))
      throw new CucumberDbError(
        'SQL_FAILED',
        `Cannot empty ${names}: a trigger or rule keeps rows there. Add such tables to the option "keep". Nothing was removed.`,
      )
    }
    await removeRows(
      context,
      filled.map((table) => ({ table })),
      // A managed table that is not being emptied has no rows, or gets its parents back.
      (table) => round === 0 && scope.isManaged(table),
    )
    if (!filled.some(({ triggers }) => triggers.includes('delete'))) break
    const findings = await tx.dialect.fingerprints(
      tx,
      scope.managed.map((table) => ({ table })),
    )
    filled = scope.managed.filter((_, at) => findings[at]!.rows > 0)
  }
  return deleted
}
