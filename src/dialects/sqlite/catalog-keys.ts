import { groupBy } from '../../collections.js'
import type { ForeignKey, ReferentialAction, Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { indexCondition } from './definition.js'
import { folded, literal } from './quote.js'

/** Adds the keys that unique indexes make. Returns whether the primary key has an index, and so is not the rowid. */
export async function addUniqueKeys(runner: Runner, table: Table): Promise<boolean> {
  const { rows } = await runner.query(`
    SELECT list.name, origin, part.name, CASE WHEN partial THEN (SELECT sql FROM sqlite_master WHERE name = list.name AND type = 'index') END
    FROM pragma_index_list(${literal(table.name)}) list, pragma_index_info(list.name) part
    WHERE "unique" ORDER BY list.name, seqno`)
  for (const parts of groupBy(rows, ([index]) => index).values()) {
    const [, origin, , partialSql] = parts[0]!
    // A part without a name is an expression.
    const columns = parts.flatMap(([, , name]) => name ?? [])
    if (origin === 'pk' || !columns.length) continue
    table.uniqueKeys.push(columns)
    if (partialSql || columns.length < parts.length) (table.partialKeys ??= []).push(columns)
    if (partialSql && columns.length === parts.length)
      (table.keyConditions ??= []).push({ columns, sql: indexCondition(partialSql) })
  }
  return rows.some(([, origin]) => origin === 'pk')
}

/** `parentNamed` gives a table with its primary key. `deferred` follows the order of the table's definition. */
export async function readForeignKeys(
  runner: Runner,
  table: Table,
  deferred: readonly boolean[],
  parentNamed: (name: string) => { table: Table; primaryKey: string[] } | undefined,
): Promise<ForeignKey[]> {
  const { rows } = await runner.query(
    `SELECT id, "table", "from", "to", on_delete, on_update FROM pragma_foreign_key_list(${literal(table.name)}) ORDER BY id DESC, seq`,
  )
  return [...groupBy(rows, ([id]) => id).values()].flatMap((parts, at): ForeignKey[] => {
    const [, parentName, , , ...actions] = parts[0]!
    const [onDelete, onUpdate] = actions.map((action) => action!.toLowerCase() as ReferentialAction)
    const parent = parentNamed(parentName!)
    // The key spells these names its own way, or leaves them out to mean the primary key.
    const parentColumns = parts.flatMap(([, , , to], part) =>
      to
        ? (parent?.table.columns.find(({ name }) => folded(name) === folded(to))?.name ?? [])
        : (parent?.primaryKey[part] ?? []),
    )
    // SQLite accepts a key to something that does not exist, and fails only at a write.
    if (!parent || parentColumns.length < parts.length) return []
    const columns = parts.map(([, , from]) => from!)
    return [
      {
        name: `${table.name}_${columns.join('_')}_fkey`,
        columns,
        parent: parent.table.id,
        parentColumns,
        deferrable: deferred[at] ?? false,
        initiallyDeferred: deferred[at] ?? false,
        cascades: onDelete !== 'no action' && onDelete !== 'restrict',
        onDelete: onDelete!,
        onUpdate: onUpdate!,
      },
    ]
  })
}
