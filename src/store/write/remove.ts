import { failedWith } from '../../dialects/connection.js'
import { CucumberDbError } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { quoteAll } from '../../words.js'
import { serverText } from '../session/failure.js'
import { hasForeignKeyCycle } from '../statements/context.js'
import { mergeSelections, type Selection } from '../statements/selection.js'
import type { Change } from '../triggers/undo.js'
import type { WriteContext } from './context.js'
import { refuseDependents } from './dependents.js'
import { deletesOfLongChains } from './long-chains.js'
import { refuseLostRows } from './lost-rows.js'

async function deleteStatements(
  context: WriteContext,
  selections: ReadonlyMap<Table, Selection>,
): Promise<string[]> {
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
  // With the checks off, a delete cannot cascade even into a database that this role does not see.
  if (dialect.deferringSkipsChecks && !context.areChecksOff)
    return dialect.withDeferredForeignKeys(groups.flat().flatMap(statementsFor))
  const all: string[][] = []
  for (const group of groups) {
    const selected = group.map((table) => selections.get(table)!)
    // Finding chains reads every row, so it waits until a delete has failed.
    const chains =
      dialect.limitsCascades && context.tx.isUnbatched ? await deletesOfLongChains(context, selected) : []
    const statements = chains.concat(group.flatMap(statementsFor))
    const defers = !context.areChecksOff && hasForeignKeyCycle(context, group)
    all.push(defers ? dialect.withDeferredForeignKeys(statements) : statements)
  }
  return all.flat()
}

interface RemoveOptions {
  /** The tables that need no look for rows which depend on those that go. */
  isSafe?: (table: Table) => boolean
  /** The tables from which a trigger or a cascade may take rows. */
  mayLose?: (table: Table) => boolean
  /** The rest of the operation, which deferred triggers wait for. */
  andThen?: () => Promise<unknown>
}

/** Deletes these rows and no others, children first. */
export async function removeRows(
  context: WriteContext,
  wanted: readonly Selection[],
  { isSafe = () => false, mayLose = isSafe, andThen }: RemoveOptions = {},
): Promise<void> {
  const selections = mergeSelections(wanted.filter(({ conditions }) => conditions?.length !== 0))
  if (!selections.size) return void (await andThen?.())
  await refuseDependents(context, selections, isSafe)
  await refuseLostRows(context, selections, mayLose, async () => {
    try {
      const change: Change = { tables: [...selections.keys()], event: 'delete', removed: selections }
      await context.triggers.apply(change, async () => {
        for (const sql of await deleteStatements(context, selections)) await context.tx.send(sql)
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
    await andThen?.()
  })
}
