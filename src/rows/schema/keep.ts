import { checkEntries, type EntryWarning } from './keep-entries.js'
import type { Table } from './model.js'
import { spellingsOf, wildcard } from './names.js'
import { holdsRows, type TablesById } from './relations.js'
import { queueSetupTables, toolTables } from './tool-tables.js'

export type KeptBecause =
  | 'external'
  | 'extension'
  | 'tool'
  | 'schemas'
  | 'endpoint'
  | 'keep'
  | 'manage'
  | 'partition'
  | 'queue'
  | 'virtual'
  | 'shadow'
  | 'maintained'

/** Each completes the sentence "It is kept: …". */
export const WHY_KEPT: Record<KeptBecause, string> = {
  external: 'not in this database, or not open to this role',
  extension: 'belongs to an extension',
  tool: "a tool's own records, such as a migration history",
  schemas: 'outside the option "schemas"',
  endpoint: 'kept by the endpoint',
  keep: 'named by the option "keep"',
  manage: 'not named by the option "manage"',
  partition: 'has a partition outside the option "schemas"',
  queue: 'a running job queue relies on it',
  virtual: 'a virtual table that we cannot write',
  shadow: 'seems to store the rows of a virtual table that we cannot write',
  maintained: 'a search index that your triggers keep in step',
}

export interface KeepOptions {
  keep: readonly string[]
  manage?: readonly string[] | undefined
}

/** For each entry of an option such as `keep`, the tables that it names. */
export function matchesOf(tables: readonly Table[], entries: readonly string[]): Map<string, Table[]> {
  return new Map(
    entries.map((entry) => {
      const fits = wildcard(entry)
      return [entry, tables.filter((table) => spellingsOf(table).some(fits))]
    }),
  )
}

/** The matched tables, and those that store their rows: the children that they route inserts to, or a module's tables. */
export function tablesMeant(tables: readonly Table[], matches: ReadonlyMap<string, Table[]>): Set<Table> {
  const ids = new Set([...matches.values()].flat().map(({ id }) => id))
  return new Set(
    tables.filter(({ id, routedFrom = [], shadowOf = id }) =>
      [id, shadowOf, ...routedFrom].some((each) => ids.has(each)),
    ),
  )
}

/** Why each table and view that we leave alone is kept. A partition goes by its root. */
export function findKept(
  byId: TablesById,
  isInSchemas: (table: Table) => boolean,
  { keep, manage }: KeepOptions,
): { kept: Map<Table, KeptBecause>; warnings: EntryWarning[] } {
  const tables = [...byId.values()]
  const rootOf = (table: Table): Table => byId.get(table.root ?? table.id)!
  const matches = { keep: matchesOf(tables, keep), manage: matchesOf(tables, manage ?? []) }
  const toKeep = tablesMeant(tables, matches.keep)
  const toManage = tablesMeant(tables, matches.manage)
  const tools = toolTables(tables)

  const kept = new Map<Table, KeptBecause>()
  const add = (because: KeptBecause, fits: (table: Table) => unknown): void => {
    for (const root of tables.filter(fits).map(rootOf)) if (!kept.has(root)) kept.set(root, because)
  }
  add('virtual', ({ kind, virtual }) => kind === 'external' && virtual)
  add('external', ({ kind, root }) => kind === 'external' && !root)
  add('extension', ({ ownedByExtension, root }) => ownedByExtension && !root)
  // Naming it exactly under `manage` says that a table only looks like a tool's.
  const isClaimed = (table: Table): boolean =>
    [...matches.manage].some(([entry, found]) => !entry.includes('*') && found.includes(table))
  add('tool', (table) => tools.has(table) && !table.root && !isClaimed(table))
  add('schemas', (table) => !table.root && !isInSchemas(table))
  // Emptying a partitioned table would reach its kept partition, so that keeps the whole of it.
  add('partition', (table) => table.kind === 'partition' && !isInSchemas(table))
  add('keep', (table) => toKeep.has(table))
  add('shadow', (table) => table.shadowOf && !isClaimed(table))
  add('maintained', ({ view }) => view?.index === 'contentless' && view.isMaintained)
  add('endpoint', ({ keptByEndpoint }) => keptByEndpoint)
  if (manage) add('manage', (table) => !table.root && !toManage.has(table))
  const queueSetup = queueSetupTables(tables)
  add('queue', (table) => queueSetup.has(table) && !isClaimed(table))

  const keptAs = (because: KeptBecause | undefined): Table[] =>
    tables.filter((table) => table.kind !== 'view' && kept.get(rootOf(table)) === because)
  return {
    kept,
    warnings: [
      ...checkEntries('keep', matches.keep, keptAs(undefined), byId),
      ...checkEntries('manage', matches.manage, keptAs('manage').filter(holdsRows), byId),
    ],
  }
}
