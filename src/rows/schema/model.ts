/** How a column's values are parsed and compared. `sql` is the server's name for the type. */
export type ColumnType = { sql: string } & (
  | { kind: 'boolean' }
  /** `flag`: MySQL's BOOLEAN, which is a TINYINT(1). */
  | { kind: 'integer'; min: string; max: string; flag?: boolean }
  | { kind: 'decimal'; precision?: number; scale?: number; unsigned?: boolean }
  | { kind: 'float'; bytes: 4 | 8; scale?: number }
  | { kind: 'text'; maxChars?: number; maxBytes?: number; padded?: boolean; refusesNul?: boolean }
  | { kind: 'date' }
  /** `duration`: MySQL's TIME, which may be negative or pass 24 hours. */
  | { kind: 'time'; precision: number; zoned?: boolean; duration?: boolean }
  | { kind: 'timestamp'; precision: number; zoned: boolean }
  /** `finest`: the last field of a type such as INTERVAL DAY TO HOUR, below which the server cuts. */
  | { kind: 'interval'; precision: number; finest?: 'year' | 'month' | 'day' | 'hour' | 'minute' }
  | { kind: 'json' }
  | { kind: 'array'; element: ColumnType }
  | { kind: 'enum' | 'set'; labels: string[] }
  | { kind: 'uuid' }
  /** `geometry`: MySQL's spatial types, which travel in the form that it stores. */
  | { kind: 'binary'; maxBytes?: number; padded?: boolean; geometry?: boolean }
  /** `numeric`: MySQL's BIT, whose values people write as numbers. */
  | { kind: 'bit'; length?: number; varying?: boolean; numeric?: boolean }
  | { kind: 'other' }
)

export type TypeOf<Kind extends ColumnType['kind']> = ColumnType & { kind: Kind }

export interface Column {
  name: string
  type: ColumnType
  nullable: boolean
  /** The default as SQL. It is `volatile` unless it is a plain constant. */
  default?: { sql: string; volatile: boolean }
  /** The id of the counter that generates this column's values. */
  counter?: string
  /** Generated from other columns, so never written. */
  computed?: boolean
  /** MySQL's ON UPDATE CURRENT_TIMESTAMP. */
  stampedOnUpdate?: boolean
}

export interface ForeignKey {
  name: string
  columns: string[]
  /** The id of the table referred to. */
  parent: string
  parentColumns: string[]
  deferrable: boolean
  /** Deleting a parent row deletes or changes the rows that refer to it. */
  cascades: boolean
}

export type TriggerEvent = 'insert' | 'update' | 'delete'

export interface Table {
  /** The quoted, qualified name: unique, and fit for SQL. */
  id: string
  schema: string
  name: string
  /** The name in messages and exports: qualified only where it has to be. */
  label: string
  /** `external`: its rows live in another database, or in a schema closed to this role. A `partition` is cleaned through its `root`. */
  kind: 'table' | 'partitioned' | 'partition' | 'view' | 'external'
  root?: string
  ownedByExtension?: boolean
  /** The endpoint's own options keep it, whatever the client's say. */
  keptByEndpoint?: boolean
  /** Other tables inherit from it, so that a plain DELETE would reach their rows. */
  inherited?: boolean
  /** Its storage engine cannot roll back, as MySQL's MyISAM. */
  lacksTransactions?: boolean
  columns: Column[]
  /** The primary key, else a unique key without nullable columns, else empty. */
  key: string[]
  uniqueKeys: string[][]
  /** Those of `uniqueKeys` that hold only for some rows, or also have an expression. */
  partialKeys?: string[][]
  foreignKeys: ForeignKey[]
  /** The events on which the user's triggers or rules run. */
  triggers: TriggerEvent[]
  /** Every counter that a default of this table draws on. */
  counters: string[]
}

/** A sequence or an auto-increment counter. Numbers are text, since they may pass 2^53. */
export interface Counter {
  id: string
  start: string
  step: string
  /** The last value that it can give. */
  last: string
}

/** What the server says of its structure. Plain data, so that an endpoint can send it. */
export interface Catalog {
  dialect: 'postgres' | 'mysql'
  /** The database's name as the server reports it. */
  database: string
  embedded: boolean
  tables: Table[]
  counters: Counter[]
}

/** The first of these unique keys, the primary one leading, that names every row. */
export function chooseKey(columns: readonly Column[], uniqueKeys: readonly string[][]): string[] {
  const required = new Set(columns.filter(({ nullable }) => !nullable).map(({ name }) => name))
  return uniqueKeys.find((key) => key.every((name) => required.has(name))) ?? []
}

/** Whether an insert has to give this column a value. */
export function isRequired(column: Column): boolean {
  return !column.nullable && !column.default && !column.counter && !column.computed
}
