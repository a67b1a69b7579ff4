import type { CheckConstraint, Table, Trigger } from '../../rows/schema/model.js'
import { identifier } from './quote.js'

export interface Named {
  schema: string
  name: string
}

export interface RelationRow extends Named {
  oid: string
  kind: string
  root: string | null
  isOpen: boolean
  inherited: boolean
  hasHiddenParts?: boolean
  ownedByExtension: boolean
  owned: boolean
  isReadable: boolean
  rowSecurity: NonNullable<Table['rowSecurity']> | null
  /** The bits of pg_relation_is_updatable. */
  writable: number
  bound: string | null
  boundCondition: string | null
}

export interface ColumnRow {
  relation: string
  number: number
  name: string
  type: string
  modifier: number
  sql: string
  notNull: boolean
  computed: boolean
  default: string | null
}

export interface KeyRow {
  relation: string
  isPrimary: boolean
  isPlain: boolean
  nullsNotDistinct: boolean
  hasPeriod: boolean
  condition: string | null
  columns: string[]
}

export interface ForeignKeyRow {
  relation: string
  name: string
  parent: string
  deferrable: boolean
  initiallyDeferred: boolean
  onDelete: 'a' | 'r' | 'c' | 'n' | 'd'
  onUpdate: ForeignKeyRow['onDelete']
  hasPeriod: boolean
  columns: string[]
  parentColumns: string[]
}

export interface TriggerRow {
  relation: string
  name: string
  kind: Trigger['kind']
  /** As in pg_trigger.tgtype. */
  bits: number
  state: 'O' | 'D' | 'A' | 'R'
  deferrable: boolean
  initiallyDeferred: boolean
}

/** `relation` and `number` name a column that uses it, if there is one. */
export interface SequenceRow extends Named {
  start: string
  step: string
  cached: boolean
  /** Its name needs no schema. */
  isVisible: boolean
  last: string
  relation: string | null
  number: number | null
}

/** The answer to the catalog query. Relations and types are named by their oids. */
export interface CatalogRows {
  database: string
  relations: RelationRow[]
  columns: ColumnRow[]
  keys: KeyRow[]
  foreignKeys: ForeignKeyRow[]
  triggers: TriggerRow[]
  sequences: SequenceRow[]
  checks: (CheckConstraint & { relation: string; domain: string })[]
  parents: { relation: string; parent: string }[]
  partitionings: { relation: string; strategy: 'r' | 'l' | 'h'; sql: string; columns: string[] }[]
  viewSources: { relation: string; source: string }[]
}

export function idOf({ schema, name }: Named): string {
  return `${identifier(schema)}.${identifier(name)}`
}
