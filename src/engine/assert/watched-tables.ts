import type { Place } from '../../errors.js'
import { matchesOf, tablesMeant } from '../../rows/schema/keep.js'
import { checkEntries } from '../../rows/schema/keep-entries.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { describeTable } from '../../rows/schema/names.js'
import { quote } from '../../words.js'
import type { StepContext } from '../context.js'

/** Whether the application can write it, and nothing that we read would show that. */
function isUnseen(schema: ManagedSchema, table: Table): boolean {
  if (table.view?.index) return table.view.index === 'contentless' && !table.view.reads.length
  return schema.beyondReach.includes(table)
}

export function warnOfUnseen({ schema, settings }: StepContext, leftOut: ReadonlySet<Table>): void {
  for (const table of schema.catalog.tables.filter((each) => isUnseen(schema, each) && !leftOut.has(each)))
    settings.warn(
      'TABLE_NOT_WATCHED',
      `"nothing else changed" and "the database is unchanged" cannot see the rows of ${quote(table.label)}. If that is intended, list it under "unwatched".`,
    )
}

/** The tables that "the database" means. A kept one that the role cannot read is left out, with a warning. */
export function watchedTables({ schema, settings }: StepContext, leftOut: ReadonlySet<Table>): Table[] {
  // A parent that routes its inserts already shows the rows of a child that has no further columns.
  const isSeenThrough = (parent: Table, child: Table): boolean =>
    schema.watched.includes(parent) && !parent.unreadable && parent.columns.length === child.columns.length
  return schema.watched.filter((table) => {
    if (leftOut.has(table) || table.routedFrom?.some((id) => isSeenThrough(schema.byId(id), table)))
      return false
    if (!table.unreadable || schema.isManaged(table)) return true
    const [reader, why] = table.whyUnreadable
      ? ['cucumber-db', `: ${table.whyUnreadable}`]
      : ['This role', '']
    settings.warn(
      'TABLE_NOT_WATCHED',
      `${reader} cannot read the kept ${describeTable(table)}, so "nothing else changed" and "the database is unchanged" do not watch it${why}.`,
    )
    return false
  })
}

/** Those of `tables` that the option `unwatched` names. Throws at an entry that evidently misses its table. */
export function unwatchedTables(
  { schema, settings }: Pick<StepContext, 'schema' | 'settings'>,
  tables = schema.catalog.tables,
): Set<Table> {
  if (!settings.unwatched.length) return new Set()
  const matches = matchesOf(tables, settings.unwatched)
  const unwatched = tablesMeant(tables, matches)
  const others = schema.watched.filter((table) => !unwatched.has(table))
  const byId = new Map(tables.map((table) => [table.id, table]))
  for (const { code, message } of checkEntries('unwatched', matches, others, byId))
    settings.warn(code, message)
  return unwatched
}

/** Those of `tables` that a step lists after "except in". Throws at a name that fits none. */
export function exceptedTables(
  schema: ManagedSchema,
  names: readonly string[],
  place?: Place,
  tables = schema.catalog.tables,
): Set<Table> {
  const matches = matchesOf(tables, names)
  for (const [name, found] of matches) if (!found.length) found.push(schema.find(name, place))
  return tablesMeant(tables, matches)
}
