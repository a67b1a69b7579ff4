import type { ResultType } from '../../dialects/result-type.js'
import type { Column, ColumnType, Table } from '../../rows/schema/model.js'
import { keyOf } from './typescript-names.js'

/** Spelled out, so that the file compiles in a project that does not depend on Kysely. */
const COLUMN = `/** Kysely's ColumnType: what a query gives, what an insert takes, and what an update takes. */
type KyselyColumn<Select, Insert, Update> = {
  readonly __select__: Select
  readonly __insert__: Insert
  readonly __update__: Update
}
`

function columnType(column: Column, types: ResultType): string {
  const orNull = column.nullable ? ' | null' : ''
  const [read, write] = [types.read + orNull, (types.write ?? types.read) + orNull]
  if (column.computed) return `KyselyColumn<${read}, never, never>`
  const insert = column.default || column.counter ? `${write} | undefined` : write
  return insert === read ? read : `KyselyColumn<${read}, ${insert}, ${write}>`
}

/** The type `Tables`, for `Kysely<Tables>` and `Database<Tables>`. */
export function kyselyTablesOf(
  tables: readonly Table[],
  resultType: (type: ColumnType) => ResultType,
): string {
  const members = tables.map(({ label, columns }) => {
    const lines = columns.map(
      (column) => `    ${keyOf(column.name)}: ${columnType(column, resultType(column.type))}\n`,
    )
    return `  ${keyOf(label)}: {\n${lines.join('')}  }\n`
  })
  return `${COLUMN}\n/** The tables as db.kysely sees them, with the driver's ordinary types. */\nexport type Tables = {\n${members.join('')}}\n`
}
