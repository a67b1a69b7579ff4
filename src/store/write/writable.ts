import { CucumberDbError, type Place } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { quote } from '../../words.js'

/** Only an operation that the user names may touch a kept table, and none a view. */
export function refuseUnwritable(scope: ManagedSchema, table: Table, isNamed: boolean, place?: Place): void {
  const name = quote(table.label)
  if (table.kind === 'view' || table.kind === 'external') {
    const reason =
      table.kind === 'view'
        ? `${name} is a view. Write to the tables beneath it.`
        : `The rows of table ${name} are not in this database, or not open to this role.`
    throw new CucumberDbError('TABLE_NOT_WRITABLE', reason, { place })
  }
  if (isNamed || scope.isManaged(table)) return
  const stray = scope.catalog.tables.find((each) => each.root === table.id && !scope.isInSchemas(each))
  const outside = 'outside the option "schemas", so it is kept'
  const within = stray ? `has its partition ${quote(stray.label)} ${outside}` : 'is kept'
  const why = scope.isInSchemas(table) ? within : `is ${outside}`
  throw new CucumberDbError(
    'TABLE_KEPT',
    `Table ${name} ${why}: nothing would undo a change to it. If you mean to change it, name an operation, as in: the dataset "…" applied as "refresh".`,
    { place },
  )
}
