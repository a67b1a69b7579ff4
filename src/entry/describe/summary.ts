import type { Column, Table } from '../../rows/schema/model.js'

/** One line on a column, for an editor to show beside its name. */
export function summaryOf(table: Table, column: Column, tables: readonly Table[]): string {
  const references = table.foreignKeys.flatMap(({ columns, parent, parentColumns }) => {
    const target = parentColumns[columns.indexOf(column.name)]
    return target === undefined
      ? []
      : `refers to ${tables.find(({ id }) => id === parent)?.label ?? parent}.${target}`
  })
  const facts = [
    column.type.sql,
    table.key.includes(column.name) && 'key',
    !column.nullable && 'not null',
    column.computed
      ? 'computed'
      : column.counter
        ? 'generated'
        : column.default && `default ${column.default.sql}`,
    ...references,
  ]
  return facts.filter(Boolean).join(', ').replace(/\s+/g, ' ')
}
