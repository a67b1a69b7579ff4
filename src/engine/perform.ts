import { bindNames, keysOnly } from '../rows/bind/bind.js'
import { type BoundTable, HIDDEN_CAPTURE, type Load } from '../rows/bind/model.js'
import type { Conflicts } from '../rows/bind/repeats.js'
import type { Source } from '../dataset/source.js'
import { CucumberDbError, describePlace, hasCode } from '../errors.js'
import type { Table } from '../rows/schema/model.js'
import type { Captures } from '../store/write/context.js'
import { findOperation } from '../store/operations/operation-names.js'
import { bindContext, type StepContext, readDataset, setVariable } from './context.js'
import { resetStore } from './initial-rows.js'
import { prepareLoad } from './prepare.js'
import type { Action } from './requests.js'
import { sqlWithVariables } from './sql-variables.js'

export function remember({ vars }: StepContext, captures: Captures = []): void {
  for (const [name, value] of captures) if (!name.startsWith(HIDDEN_CAPTURE)) setVariable(vars, name, value)
}

/** The server only says that a key is taken. */
function explaining(conflicts: Conflicts): (error: unknown) => never {
  return (error) => {
    if (!hasCode(error, 'ROW_REJECTED') || !error.place) throw error
    const conflict = conflicts.get(describePlace(error.place))
    throw conflict ? new CucumberDbError(error.code, `${error.reason}\n${conflict}`, error) : error
  }
}

/** Empties the database and loads the dataset, as one write. Gives its rows. */
export async function seed(context: StepContext, source: Source): Promise<Load> {
  const preparation = { inserts: true, isEmptied: (table: Table) => context.schema.isManaged(table) }
  const { load: rows, conflicts } = await prepareLoad(
    context,
    await readDataset(context, { kind: 'source', source }),
    preparation,
  )
  remember(context, (await resetStore(context, [rows]).catch(explaining(conflicts)))[0])
  return rows
}

/** `inserted` has the rows that a later dataset may list again. */
export interface Performed {
  rows: Load
  inserted?: Load
}

async function load(
  context: StepContext,
  { input, operation: named, unnamed, isFurtherRow }: Action & { kind: 'load' },
  earlier: readonly BoundTable[],
): Promise<Performed> {
  const { call, opened, schema, settings } = context
  const given = findOperation(named ?? unnamed ?? 'insert', settings.operations)
  const operation = given === 'clean-insert' && isFurtherRow ? 'insert' : given
  const dataset = await readDataset(context, input)
  if (operation === 'none') return { rows: [] }
  const names = bindNames(dataset, bindContext(context, 'seed'))
  if (operation === 'delete-all' || operation === 'truncate-table') {
    await opened.store.write(call, names, operation, named !== undefined)
    return { rows: names }
  }
  const emptied = new Set(
    names
      .filter(({ range }) => operation === 'clean-insert' && range?.rows !== 'criteria')
      .map(({ table }) => schema.byId(table)),
  )
  const isEmptied = (table: Table): boolean => emptied.has(table)
  const inserts = operation === 'insert' || operation === 'clean-insert' || operation === 'refresh'
  const {
    load: rows,
    additions,
    conflicts,
  } = await prepareLoad(context, operation === 'delete' ? keysOnly(dataset, schema) : dataset, {
    inserts,
    refreshes: operation === 'refresh',
    isEmptied,
    earlier: operation === 'insert' ? earlier : [],
  })
  if (typeof operation === 'string') {
    const written = opened.store.write(call, rows, operation, named !== undefined)
    remember(context, await written.catch(explaining(conflicts)))
    if (additions.length)
      remember(context, await opened.store.write(call, additions, 'update', named !== undefined))
  } else {
    if (!opened.local)
      throw new CucumberDbError(
        'USAGE_INVALID',
        'Your own operations need a direct connection: an endpoint runs no code for a client.',
      )
    remember(context, await opened.local.store.write(call, rows, operation, true))
  }
  return { rows, inserted: inserts ? [...rows, ...additions] : [] }
}

/** `earlier` has the rows that were inserted since the last reset. */
export async function perform(
  context: StepContext,
  action: Action,
  earlier: readonly BoundTable[],
): Promise<Performed> {
  const { call, opened, schema } = context
  if (action.kind === 'load') return load(context, action, earlier)
  if (action.kind === 'script')
    await opened.store.script(call, sqlWithVariables(context, action.sql, 'script'))
  if (action.kind === 'empty-database') await resetStore(context, [])
  if (action.kind === 'empty-table') {
    const place = action.place ?? { file: 'the step' }
    await opened.store.write(
      call,
      [{ table: schema.find(action.table, place).id, place, columns: [], rows: [] }],
      'truncate-table',
      false,
    )
  }
  return { rows: [] }
}
