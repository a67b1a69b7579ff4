import { createHash } from 'node:crypto'
import type { BoundTable, Load } from '../../rows/bind/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import type { BuiltInOperation } from '../operations/operation-names.js'

/** Rows that a write is about to delete from one table. */
export interface Removal {
  table: Table
  /** Identifies the rows that an operation picks. Undefined if a managed table is emptied. */
  selection?: string | undefined
}

/** The `selection` of rows that may be changed, but not deleted. */
export const CHANGED_ROWS = 'changed'

const DELETING: readonly BuiltInOperation[] = ['clean-insert', 'delete', 'delete-all', 'truncate-table']

export function removalsOfReset(schema: ManagedSchema): Removal[] {
  // Nothing else holds what these hold.
  const indexes = schema.managedViews.filter(({ view }) => view?.index === 'contentless')
  return [...schema.managed, ...indexes].map((table) => ({ table }))
}

function selectionOf({ table, columns, rows, range }: BoundTable, operation: BuiltInOperation): string {
  const picked =
    operation === 'delete'
      ? [columns, rows.map(({ values }) => values)]
      : range?.rows === 'criteria' && [range.criteria, range.related]
  return createHash('sha256')
    .update(JSON.stringify([table, picked]))
    .digest('base64url')
    .slice(0, 16)
}

export function removalsOfOperation(
  schema: ManagedSchema,
  load: Load,
  operation: BuiltInOperation,
): Removal[] {
  if (!DELETING.includes(operation)) return []
  return load.flatMap((bound): Removal[] => {
    if (operation === 'delete' && !bound.rows.length) return []
    const table = schema.byId(bound.table)
    const selection = selectionOf(bound, operation)
    // We cannot tell which tables lie beneath a view, or where a trigger deletes.
    if (table.kind === 'view') return schema.watched.map((each) => ({ table: each, selection }))
    const reached = table.triggers.includes('delete') ? schema.managed : []
    const root = schema.rootOf(table)
    const isCleaned =
      operation !== 'delete' && bound.range?.rows !== 'criteria' && table === root && schema.isManaged(table)
    return [
      { table: root, selection: isCleaned ? undefined : selection },
      ...reached.filter((each) => each !== root).map((each) => ({ table: each, selection })),
    ]
  })
}
