import type { Quoting } from '../../sql/quoting.js'
import type { TimeForm } from '../values/time-forms.js'

/** How a column's values are parsed and compared. `sql` is the server's name for the type. */
export type ColumnType = {
  sql: string
  /** The column also holds values of other types, as in SQLite. */
  loose?: boolean
  /** What a loose column converts a value to, where it can. `blob`: it takes nothing else. Set where values keep their storage class. */
  affinity?: 'text' | 'numeric' | 'real' | 'none' | 'blob'
  /** For a backup: a value that its text would not give back is read and written in a marked form. */
  exact?: boolean
  /** Where each column has a character set of its own. */
  charset?: string
  /** A pattern for the values outside the type that a lax server stores, such as 2024-00-10. Only `[text:…]` spells them. */
  invalid?: string
} & (
  | { kind: 'boolean' }
  /** `flag`: MySQL's BOOLEAN, which is a TINYINT(1). */
  | { kind: 'integer'; min: string; max: string; flag?: boolean }
  | { kind: 'decimal'; precision?: number; scale?: number; unsigned?: boolean }
  | { kind: 'float'; bytes: 4 | 8; scale?: number }
  | { kind: 'text'; maxChars?: number; maxBytes?: number; padded?: boolean; refusesNul?: boolean }
  | { kind: 'date' }
  /** `duration`: MySQL's TIME, which may be negative or pass 24 hours. */
  | { kind: 'time'; precision: number; zoned?: boolean; duration?: boolean; cutsFraction?: boolean }
  /** `stored`: how the application stores it, where the database has no type for times. `cutsFraction`: the server does not round digits that it cannot keep. */
  | { kind: 'timestamp'; precision: number; zoned: boolean; stored?: TimeForm; cutsFraction?: boolean }
  /** `finest`: the last field of a type such as INTERVAL DAY TO HOUR, below which the server cuts. */
  | { kind: 'interval'; precision: number; finest?: 'year' | 'month' | 'day' | 'hour' | 'minute' }
  | { kind: 'json' }
  | { kind: 'array'; element: ColumnType }
  | { kind: 'enum' | 'set'; labels: string[] }
  | { kind: 'uuid' }
  /** `geometry`: MySQL's spatial types, which travel in the form that it stores. `srid`: the only reference system that the column takes. */
  | { kind: 'binary'; maxBytes?: number; padded?: boolean; geometry?: boolean; srid?: number }
  /** `numeric`: MySQL's BIT, whose values people write as numbers. */
  | { kind: 'bit'; length?: number; varying?: boolean; numeric?: boolean }
  | {
      kind: 'other'
      /** The name of the type beneath any domains, without its schema: `hstore`, `geometry(PointZ,4326)`, `vector(3)`. */
      base?: string
      /** How the server's locale writes money. */
      money?: { point: string; scale: number }
      /** How many fields a composite type has. */
      fields?: number
    }
)

export type TypeOf<Kind extends ColumnType['kind']> = ColumnType & { kind: Kind }

export interface Column {
  name: string
  type: ColumnType
  nullable: boolean
  /** The default as SQL. It is `volatile` unless it is a plain constant. `exactSql`: for a constant that the catalog may misprint. */
  default?: { sql: string; volatile: boolean; exactSql?: string }
  /** The id of the counter that generates this column's values. */
  counter?: string
  /** Generated from other columns, so never written. */
  computed?: boolean
  /** The expression of a `computed` column. */
  computedSql?: string
  /** MySQL's ON UPDATE CURRENT_TIMESTAMP. */
  stampedOnUpdate?: boolean
  /** The checks of its domains. Their SQL calls the column VALUE. */
  domainChecks?: CheckConstraint[]
}

export interface CheckConstraint {
  name: string
  /** The condition as the server prints it, without the word CHECK. */
  sql: string
  columns: string[]
}

export type ReferentialAction = 'no action' | 'restrict' | 'cascade' | 'set null' | 'set default'

export interface ForeignKey {
  name: string
  columns: string[]
  /** The id of the table referred to. */
  parent: string
  parentColumns: string[]
  deferrable: boolean
  /** Deleting a parent row deletes or changes the rows that refer to it. */
  cascades: boolean
  /** Unknown for a key of another database's table. */
  onDelete?: ReferentialAction
  onUpdate?: ReferentialAction
  initiallyDeferred?: boolean
  /**
   * A temporal key: the parent rows with equal `parentColumns` must together cover this range. So several
   * parent rows may match. These two columns are not among `columns` and `parentColumns`.
   */
  period?: { column: string; parentColumn: string }
}

export type TriggerEvent = 'insert' | 'update' | 'delete'

/** A trigger or a rule of the user's. */
export interface Trigger {
  name: string
  kind: 'trigger' | 'rule'
  /** The id of the table that it is defined on: the table that lists it, or one of its partitions. */
  table: string
  events: (TriggerEvent | 'truncate')[]
  /** A DO ALSO rule counts as `after`. */
  timing: 'before' | 'after' | 'instead'
  level: 'row' | 'statement'
  /** `always` and `replica` are PostgreSQL's ENABLE ALWAYS and ENABLE REPLICA. */
  state: 'enabled' | 'disabled' | 'always' | 'replica'
  /** A constraint trigger that may wait for the commit. */
  deferrable?: boolean
  initiallyDeferred?: boolean
}

/** What an enabled trigger or rule may do, as far as its source shows. */
export interface TriggerEffect {
  name: string
  events: TriggerEvent[]
  /** The function that it runs, on PostgreSQL. */
  routine?: string
  /** The ids of the tables that it may write. Absent where any is possible. */
  writes?: string[]
  /** The ids of the tables that it inserts into. */
  inserts: string[]
  /** Those of `inserts` in which it allows for a row that is there already, as with ON CONFLICT. */
  upserts?: string[]
  /** The ids of the tables that it updates. */
  updates?: string[]
  /** The ids of the tables that it deletes from. */
  deletes?: string[]
  /** It deletes from a table of another database, or from one whose name it builds as it runs. */
  deletesElsewhere?: boolean
  /** The columns of its own row that it may set. Absent where any is possible. */
  assigns?: string[]
  /** The columns to which its source plainly gives a value of its own, before a row is inserted. */
  fills?: string[]
}

export interface ViewDetails {
  /** The ids of the tables and views that its query names. What a function reads is not known. */
  reads: string[]
  /** What the server can write through it, by itself or with a trigger or rule. */
  writable: TriggerEvent[]
  materialized?: boolean
  /** A search index: `derived` can be built again from what it reads, and `contentless` only emptied. */
  index?: 'derived' | 'contentless'
  /** Triggers remove its entries together with their rows. */
  isMaintained?: boolean
}

export interface Partitioning {
  strategy: 'range' | 'list' | 'hash'
  /** Without the parts that are expressions. */
  columns: string[]
  /** As in `RANGE (paid_at)`. */
  sql: string
  /** What any row must satisfy, where the partitions are not tables of the catalog. */
  condition?: string
}

export interface PartitionBound {
  /** The id of the table directly above it. */
  parent: string
  /** As in `FOR VALUES FROM (1) TO (10)`, or `DEFAULT`. */
  sql: string
  /** What its rows satisfy, with the bounds of the tables above it. A lone default partition has none. */
  condition?: string
}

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
  /** An extension stores its rows in inheritance children, as in a hypertable. Those are not in the catalog. */
  hasHiddenParts?: boolean
  /** The ids of the tables that it inherits from directly. Not for partitions. */
  inherits?: string[]
  /** The ids of all the tables whose plain SELECT shows its rows. */
  ancestors?: string[]
  /** Its triggers or rules put new rows into its inheritance children, so their rows are its rows. */
  routesInserts?: boolean
  /** The ids of the tables that route their inserts to it. */
  routedFrom?: string[]
  partitioning?: Partitioning
  bound?: PartitionBound
  view?: ViewDetails
  /** A module stores its rows, as for a search index. */
  virtual?: boolean
  /** The id of a virtual table whose module we lack, and whose rows this table probably stores. */
  shadowOf?: string
  /** The number that the database gives each row beside its key. Other tables and indexes may refer to it. */
  rowId?: Column
  /** MariaDB keeps the history of its rows. */
  systemVersioned?: boolean
  /** This role may alter it and all its partitions, as their owner. Only where tables have owners. */
  ownedByRole?: boolean
  /** This role cannot read all of it: it lacks the right, or row-level security hides rows and it is not the owner. */
  unreadable?: boolean
  /** Where no rights are the cause: why it is `unreadable`, and what would help. */
  whyUnreadable?: string
  /** Present if row-level security is enabled. `applies`: the policies hold for this role. */
  rowSecurity?: { forced: boolean; applies: boolean }
  /** Its storage engine cannot roll back, as MySQL's MyISAM. */
  lacksTransactions?: boolean
  columns: Column[]
  /** The primary key, else a unique key without nullable columns, else empty. */
  key: string[]
  uniqueKeys: string[][]
  /** Those of `uniqueKeys` that hold only for some rows, or also have an expression. */
  partialKeys?: string[][]
  /** The WHERE of each partial unique key that has no expression. */
  keyConditions?: { columns: string[]; sql: string }[]
  /** Those of `uniqueKeys` in which two NULLs count as equal. */
  nullsNotDistinctKeys?: string[][]
  /** The range columns of its keys WITHOUT OVERLAPS. */
  periodColumns?: string[]
  /** Only those that the server enforces. */
  foreignKeys: ForeignKey[]
  checks?: CheckConstraint[]
  /** The events on which the user's triggers or rules run. */
  triggers: TriggerEvent[]
  /** Its triggers and rules, disabled ones too. A partitioned table also lists those of its partitions. */
  triggerDetails?: Trigger[]
  triggerEffects?: TriggerEffect[]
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
  /** Each session takes several values at once, and keeps them when the counter is set. */
  isCachedBySessions?: boolean
  /** It remembers nothing, but gives the value after the highest stored one. */
  followsRows?: boolean
  /** Present for a sequence, whether or not a column uses it. */
  sequence?: { schema: string; name: string }
}

/** What the server says of its structure. Plain data, so that an endpoint can send it. */
export interface Catalog {
  /** The name of its kind of database in the registry. */
  dialect: string
  /** How the SQL in this catalog is written. */
  quoting: Quoting
  /** Set where a database has no schemas inside it: the `schema` of its own tables. The option `schemas` then does not apply. */
  ownSchema?: string
  /** The database's name as the server reports it. */
  database: string
  embedded: boolean
  tables: Table[]
  counters: Counter[]
  /** Differs after a change that the rest does not show, and that makes cached rows wrong. */
  revision?: string
}

/** What a dialect reads from the server. */
export type ServerCatalog = Omit<Catalog, 'embedded' | 'quoting'>

const TRIGGER_EVENTS = ['insert', 'update', 'delete'] as const

/** The events on which any of these may run. TRUNCATE counts as a delete. */
export function eventsOf(triggers: readonly Trigger[]): TriggerEvent[] {
  const events = triggers
    .filter(({ state }) => state !== 'disabled')
    .flatMap((trigger) => trigger.events.map((event) => (event === 'truncate' ? 'delete' : event)))
  return TRIGGER_EVENTS.filter((event) => events.includes(event))
}

/** The first of these unique keys, the primary one leading, that names every row. */
export function chooseKey(columns: readonly Column[], uniqueKeys: readonly string[][]): string[] {
  const required = new Set(columns.filter(({ nullable }) => !nullable).map(({ name }) => name))
  return uniqueKeys.find((key) => key.every((name) => required.has(name))) ?? []
}

/** The unique keys that hold for every row. */
export function totalKeys({ uniqueKeys, partialKeys = [] }: Table): string[][] {
  return uniqueKeys.filter((key) => !partialKeys.some((other) => other.join() === key.join()))
}

/** Whether an insert has to give this column a value. */
export function isRequired(column: Column): boolean {
  return !column.nullable && !column.default && !column.counter && !column.computed
}

/** Whether one value of this type may be too long to read without need. */
export function mayBeLong(type: ColumnType): boolean {
  if (type.kind === 'text') return type.loose || (type.maxChars ?? Infinity) > 1000
  return ['binary', 'json', 'array', 'other'].includes(type.kind)
}
