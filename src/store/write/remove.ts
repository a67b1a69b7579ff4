import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { quote, quoteAll } from '../../words.js'
import { serverText } from '../session/failure.js'
import { hasForeignKeyCycle } from '../statements/context.js'
import { countRows } from '../statements/lookup.js'
import { mergeSelections, type Selection } from '../statements/selection.js'
import { effectsOf, reachOf } from '../triggers/reach.js'
import type { Change } from '../triggers/undo.js'
import type { WriteContext } from './context.js'
import { refuseDependents } from './dependents.js'

function deleteStatements(context: WriteContext, selections: ReadonlyMap<Table, Selection>): string[] {
  const { dialect } = context.tx
  const statementsFor = (table: Table): string[] =>
    (selections.get(table)!.conditions ?? [undefined]).map((condition) =>
      dialect.deleteFrom(table, condition),
    )
  // Without a key, a range is read only as it is deleted, so it goes before the rows that its criteria may use.
  const goesFirst = (table: Table): boolean =>
    !table.key.length && !!selections.get(table)!.conditions && !context.schema.referencesTo(table).length
  const groups = context.schema
    .inOrder(selections.keys())
    .reverse()
    .sort((a, b) => Number(b.every(goesFirst)) - Number(a.every(goesFirst)))
  if (context.areChecksOff) return groups.flat().flatMap(statementsFor)
  // With the checks off, a delete cannot cascade even into a database that this role does not see.
  if (dialect.deferringSkipsChecks)
    return dialect.withDeferredForeignKeys(groups.flat().flatMap(statementsFor))
  return groups.flatMap((group) =>
    hasForeignKeyCycle(context, group)
      ? dialect.withDeferredForeignKeys(group.flatMap(statementsFor))
      : group.flatMap(statementsFor),
  )
}

/** Throws if a delete trigger takes rows from a kept table. */
async function guardKeptTables(
  context: WriteContext,
  selections: ReadonlyMap<Table, Selection>,
  work: () => Promise<void>,
): Promise<void> {
  const { schema, tx } = context
  const triggering = [...selections.keys()].filter(({ triggers }) => triggers.includes('delete'))
  const isAtRisk = (table: Table): boolean =>
    !schema.isManaged(table) && !selections.has(table) && !table.unreadable
  const kept = triggering.length ? schema.watched.filter(isAtRisk) : []
  const sources = quoteAll(triggering.map(({ label }) => label))
  const logs = triggering.flatMap((table) => effectsOf(table, 'delete').flatMap(({ inserts }) => inserts))
  const exposed = kept.find(
    (table) =>
      table.lacksTransactions &&
      !logs.includes(table.id) &&
      reachOf(schema, triggering, ['delete']).has(table),
  )
  if (exposed) {
    throw new CucumberDbError(
      'ROWS_DEPEND',
      `A trigger on ${sources} may change the kept table ${quote(exposed.label)}, which cannot roll back. Keep both tables, or neither. Nothing was removed.`,
    )
  }
  if (!triggering.some((table) => context.triggers.takesEffect(table, 'delete'))) return work()
  const before = await countRows(tx, tx.dialect, kept)
  await work()
  const after = await countRows(tx, tx.dialect, kept)
  for (const [at, table] of kept.entries()) {
    if (after[at]! >= before[at]!) continue
    throw new CucumberDbError(
      'ROWS_DEPEND',
      `A trigger on ${sources} would delete rows of the kept table ${quote(table.label)}. ` +
        'Keep both tables, or neither. Nothing was removed.',
    )
  }
}

/** Deletes these rows and no others, children first. `isSafe` names the tables that need no look for rows which depend on them. */
export async function removeRows(
  context: WriteContext,
  wanted: readonly Selection[],
  isSafe: (table: Table) => boolean = () => false,
): Promise<void> {
  const selections = mergeSelections(wanted.filter(({ conditions }) => conditions?.length !== 0))
  if (!selections.size) return
  await refuseDependents(context, selections, isSafe)
  await guardKeptTables(context, selections, async () => {
    try {
      const change: Change = { tables: [...selections.keys()], event: 'delete', removed: selections }
      await context.triggers.apply(change, async () => {
        for (const sql of deleteStatements(context, selections)) await context.tx.send(sql)
      })
    } catch (error) {
      if (!context.tx.isUnbatched || !failedWith(error, 'foreign-key', 'other')) throw error
      const tables = quoteAll([...selections.keys()].slice(0, 10).map(({ label }) => label))
      throw new CucumberDbError(
        error.kind === 'foreign-key' ? 'ROWS_DEPEND' : 'SQL_FAILED',
        `Cannot remove rows from ${tables}: ${serverText(error)}. A table that must not be emptied belongs under the option "keep". Nothing was removed.`,
        { place: wanted[0]?.place, cause: error.cause },
      )
    }
  })
}
