import { CucumberDbError, type Place } from '../../errors.js'
import type { Load } from '../../rows/bind/model.js'
import { WHY_KEPT } from '../../rows/schema/keep.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { SKIP_HISTORY } from '../../rows/schema/tool-tables.js'
import { quote } from '../../words.js'
import { insertTargetsOf } from '../triggers/reach.js'
import { tablesBeneath } from '../../rows/schema/views.js'

/** It is never cleaned, but a dataset may list its rows: they are put in place by key. */
export function isQueueSetup(schema: ManagedSchema, table: Table): boolean {
  return schema.keptBecause(table) === 'queue'
}

export function listsQueueSetup(schema: ManagedSchema, load: Load): boolean {
  return load.some(({ table }) => isQueueSetup(schema, schema.byId(table)))
}

/** The kept table that rows for this table or view would go into, if any. */
export function keptTableOf(schema: ManagedSchema, table: Table): Table | undefined {
  if (table.kind !== 'view') return schema.isManaged(table) || isQueueSetup(schema, table) ? undefined : table
  // A view's trigger may join kept tables that it never writes.
  const inserted = [...insertTargetsOf(schema, table)]
  const tables = inserted.length ? inserted : tablesBeneath(schema, table)
  const kept = tables.filter((each) => !schema.isManaged(each))
  return table.triggers.includes('insert') && kept.length < tables.length ? undefined : kept[0]
}

/** Only an operation that the user names may touch a kept table. */
export function refuseUnwritable(schema: ManagedSchema, table: Table, isNamed: boolean, place?: Place): void {
  const name = quote(table.label)
  if (table.kind === 'external' || (table.kind === 'view' && !table.view?.writable.includes('insert'))) {
    const reason =
      table.kind === 'view' && !table.virtual
        ? `${name} is a view that the server cannot insert into. Write to the tables beneath it.`
        : table.virtual
          ? `${name} is a virtual table that only your triggers or your own SQL can write.`
          : `The rows of table ${name} are not in this database, or not open to this role.`
    throw new CucumberDbError('TABLE_NOT_WRITABLE', reason, { place })
  }
  const kept = isNamed ? undefined : keptTableOf(schema, table)
  if (!kept) return
  const subject =
    kept === table ? `Table ${name}` : `View ${name} writes to table ${quote(kept.label)}, which`
  throw new CucumberDbError(
    'TABLE_KEPT',
    `${subject} is kept (${WHY_KEPT[schema.keptBecause(kept)!]}): nothing would undo a change to it. ` +
      'If scenarios add rows to it, stop keeping it, and put its standing rows in a dataset under the option "baseline". ' +
      'If you mean to change it for good, name an operation, as in: the dataset "…" applied as "refresh".' +
      (schema.keptBecause(kept) === 'tool' ? ` ${SKIP_HISTORY}` : ''),
    { place },
  )
}

/** A view has no key to find rows by, and we could not tell what a delete through it would reach. */
export function refuseView(table: Table, place: Place | undefined): void {
  if (table.kind !== 'view') return
  throw new CucumberDbError(
    'TABLE_NOT_WRITABLE',
    `${quote(table.label)} is a view, so rows can only be inserted. To change or remove rows, name the tables beneath it.`,
    { place },
  )
}
