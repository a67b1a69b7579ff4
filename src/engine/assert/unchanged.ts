import { CucumberDbError } from '../../errors.js'
import { type Difference, differenceOf, MOST_SHOWN, plainRow } from '../../rows/compare/difference.js'
import type { Table } from '../../rows/schema/model.js'
import { describeTable } from '../../rows/schema/names.js'
import { count, quote } from '../../words.js'
import type { StepContext } from '../context.js'
import type { Check } from '../requests.js'
import type { ChangeWatch, TableChanges } from './change-watch.js'
import { updateRows } from './changes.js'
import type { AssertContext, Verdict } from './context.js'
import { ignoring, withIgnoredLast } from './ignore.js'
import { suggestSteps } from './suggest/steps.js'
import { exceptedTables, unwatchedTables, warnOfUnseen, watchedTables } from './watched-tables.js'

const IGNORE_KEEPS_ROWS =
  'The option "ignore" leaves out all columns of this table, but its rows still count. To leave out the table, list it under "unwatched".'

function describeChanges(changes: TableChanges, claim: string): Difference[] {
  const { table, columns, gained, lost, updated } = changes
  const total = gained.length + lost.length + updated.length
  if (!total) return []
  const groups = [
    ...updated.slice(0, MOST_SHOWN).map((update) => updateRows(changes, update, update.changed)),
    ...gained.slice(0, MOST_SHOWN).map((row) => [plainRow('+ gained', columns, row)]),
    ...lost.slice(0, MOST_SHOWN).map((row) => [plainRow('- lost', columns, row)]),
  ]
  const counts = Object.entries({ changed: updated, gained, lost }).flatMap(([verb, { length }]) =>
    length ? [`${count(length, 'row')} ${verb}`] : [],
  )
  const difference = differenceOf(
    `${describeTable(table)} ${claim}: ${counts.join(', ')}.`,
    columns,
    groups,
    total,
  )
  return [changes.unignored.length ? difference : { ...difference, hints: [IGNORE_KEEPS_ROWS] }]
}

function withoutAsserted(changes: TableChanges, watch: ChangeWatch): TableChanges {
  if (!changes.gained.length && !changes.lost.length && !changes.updated.length) return changes
  const isKeyless = !changes.table.key.length
  const isNewUpdate = watch.unasserted(changes, 'changed')
  return {
    ...changes,
    gained: changes.gained.filter(watch.unasserted(changes, 'gained', ...(isKeyless ? ['changed'] : []))),
    lost: changes.lost.filter(watch.unasserted(changes, 'lost', 'replaced')),
    updated: changes.updated.filter(({ after }) => isNewUpdate(after)),
  }
}

function describeDroppedColumns({ settings }: StepContext, table: Table, watch: ChangeWatch): Difference[] {
  return watch
    .droppedColumns(table)
    .filter((name) => !ignoring(settings.ignore)(table, name))
    .map((name) =>
      differenceOf(`${describeTable(table)} lost its column ${quote(name)}, with its values.`, [], []),
    )
}

function nothingWatched({ schema }: StepContext): CucumberDbError {
  const { database, embedded, tables } = schema.catalog
  const cause = tables.length
    ? 'Views, migration history, tables outside "schemas", under "unwatched" or after "except in", and kept tables that the role cannot read are not watched. Name a table instead.'
    : embedded
      ? 'No "url" is set, so this is the embedded database, which has only the tables that "migrate" makes.'
      : `The database ${quote(database)} has no tables: check "url", run your migrations, or set "migrate".`
  return new CucumberDbError(
    'EMPTY_ASSERTION',
    `No table is watched, so this assertion could never fail. ${cause}`,
  )
}

export async function checkUnchanged(
  context: AssertContext,
  check: Check & { kind: 'unchanged' | 'nothing-else' },
  watch: ChangeWatch,
): Promise<Verdict> {
  const named =
    check.kind === 'unchanged' && check.table !== undefined && context.schema.find(check.table, check.place)
  const { except = [], place } = check
  const gone = named ? [] : watch.droppedTables(context)
  const known = [...context.schema.catalog.tables, ...gone.map(({ table }) => table)]
  const leftOut = new Set(
    named
      ? []
      : [...unwatchedTables(context, known), ...exceptedTables(context.schema, except, place, known)],
  )
  if (!named) warnOfUnseen(context, leftOut)
  const all = await watch.changes(context, named ? [named] : watchedTables(context, leftOut), [], !named)
  const dropped = gone.flatMap(({ table, rows }) =>
    rows.some(({ length }) => length) && !leftOut.has(table) ? table.label : [],
  )
  if (!all.length && !dropped.length) throw nothingWatched(context)
  const isTotal = check.kind === 'unchanged'
  const tables = all.map((changes) => ({
    changes,
    unasserted: isTotal ? changes : withoutAsserted(changes, watch),
  }))
  const differences = [
    ...tables.flatMap(({ unasserted }) => [
      ...describeChanges(unasserted, isTotal ? 'has changed' : 'has changed beyond what was asserted').map(
        (difference) => withIgnoredLast(context.settings.ignore, unasserted.table, difference),
      ),
      ...describeDroppedColumns(context, unasserted.table, watch),
    ]),
    ...dropped.map((label) => differenceOf(`table ${quote(label)} was dropped, with its rows.`, [], [])),
  ]
  if (!differences.length || !context.isReported) return { differences }
  return {
    differences,
    suggestion: await suggestSteps(context, watch, tables, {
      ...check.wording,
      except,
      isWholeDatabase: !named,
    }),
  }
}
