import type { Settings } from '../../config/settings.js'
import type { DataTable } from '../../dataset/model.js'
import { CucumberDbError, hasCode } from '../../errors.js'
import { StoredTables } from '../../rows/bind/stored-tables.js'
import { changesBetween, type RowsChanged, spellerOf } from '../../rows/compare/changes.js'
import type { GridColumn } from '../../rows/compare/grid.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { describeTable } from '../../rows/schema/names.js'
import { pathNamed, tablesOnPaths } from '../../rows/schema/paths.js'
import type { RowParts, TextRow } from '../../rows/values/value.js'
import type { ReadRequest } from '../../store/statements/read.js'
import type { StepContext } from '../context.js'
import type { ChangeKind } from '../requests.js'
import { readWhole, storedParts } from '../whole-tables.js'
import { gridColumns } from './expectation.js'
import { ignoring } from './ignore.js'
import type { ParentReader } from './resolve.js'
import { unwatchedTables, watchedTables } from './watched-tables.js'

/** Which tables a mark reads beside the named ones: none, those that "the database" means, or the unwatched ones too. */
export type MarkScope = 'named' | 'watched' | 'all'

/** A table to mark. Given the rows that it should lose, their parents are marked too. */
export type MarkedName = string | DataTable

interface MarkedTable {
  table: Table
  rows: RowParts
  /** Without the rows of inheritance children that are watched by themselves. */
  ownRows: RowParts
}

/** What has happened to one table since the mark. Rows are laid out as `columns`. */
export interface TableChanges extends RowsChanged {
  table: Table
  columns: GridColumn[]
  /** Positions of the columns that are not ignored. */
  unignored: number[]
  /** Those, and the ones that the step lists. */
  compared: number[]
}

function namesOf(table: Table): string[] {
  return table.columns.map(({ name }) => name)
}

function hasSeparateChildren({ inherited, routesInserts }: Table): boolean {
  return !!inherited && !routesInserts
}

function requestFor(table: Table, isOwnRows = false): ReadRequest {
  return {
    table: table.id,
    columns: namesOf(table),
    withChildren: !(isOwnRows && hasSeparateChildren(table)),
  }
}

type ColumnsToCompare = Pick<TableChanges, 'columns' | 'unignored'>

const knownColumns = new WeakMap<Settings, WeakMap<Table, ColumnsToCompare>>()

/** Cached, since every assertion about the whole database needs that of every table. */
function columnsToCompare(table: Table, settings: Settings): ColumnsToCompare {
  const known = knownColumns.get(settings) ?? new WeakMap<Table, ColumnsToCompare>()
  if (known.has(table)) return known.get(table)!
  const [columns, ignores] = [
    gridColumns(table, namesOf(table), settings.timeZone),
    ignoring(settings.ignore),
  ]
  const found = { columns, unignored: [...columns.keys()].filter((at) => !ignores(table, columns[at]!.name)) }
  knownColumns.set(settings, known.set(table, found))
  return found
}

/** The parents that a step's rows reach, by a path or by a `[ref:…]`. */
function parentsUsedBy(schema: ManagedSchema, table: Table, { columns, rows }: DataTable): Table[] {
  const refers = JSON.stringify(rows).includes('[ref:')
  return [
    ...tablesOnPaths(columns.flatMap((name) => pathNamed(schema, table, name) ?? [])),
    ...(refers ? table.foreignKeys.flatMap((key) => schema.parentOf(key) ?? []) : []),
  ].filter(({ unreadable }) => !unreadable)
}

/** The rows of the parts that `other` does not share, with only the table's own columns. */
function rowsOnlyIn({ columns: { length } }: Table, parts: RowParts, other: RowParts): TextRow[] {
  const rows = ([] as TextRow[]).concat(...parts.filter((part) => !other.includes(part)))
  return rows.map((row) => (row.length > length ? row.slice(0, length) : row))
}

/** Remembers tables as they were at a mark, and which of their changes have been asserted since. */
export class ChangeWatch {
  private snapshots: Map<string, MarkedTable> | undefined
  /** The ids of the tables that existed at the mark, if that was of the whole database. */
  private existed: Set<string> | undefined
  /** By table and kind of change, the rows as last asserted. */
  private readonly asserted = new Map<string, Map<string, number>>()

  async mark(context: StepContext, names: readonly MarkedName[], scope: MarkScope): Promise<void> {
    const { schema } = context
    const named = names.flatMap((name) => {
      try {
        if (typeof name === 'string') return [schema.find(name)]
        const table = schema.find(name.name)
        return [table, ...parentsUsedBy(schema, table, name)]
      } catch (error) {
        // The step that names the table reports that.
        if (hasCode(error, 'UNKNOWN_TABLE', 'AMBIGUOUS_NAME')) return []
        throw error
      }
    })
    const others =
      scope === 'named' ? [] : watchedTables(context, scope === 'all' ? new Set() : unwatchedTables(context))
    const tables = [...new Set([...named, ...others])]
    const parents = tables.filter(hasSeparateChildren)
    const rows = await readWhole(
      context,
      [...tables.map((table) => requestFor(table)), ...parents.map((table) => requestFor(table, true))],
      true,
    )
    const ownRows = new Map(parents.map((table, at) => [table, rows[tables.length + at]!]))
    this.snapshots = new Map(
      tables.map((table, at) => [
        table.id,
        { table, rows: rows[at]!, ownRows: ownRows.get(table) ?? rows[at]! },
      ]),
    )
    this.existed = scope === 'named' ? undefined : new Set(schema.watched.map(({ id }) => id))
    this.asserted.clear()
  }

  /**
   * `listed`: the columns that a step names, which are compared even if they are under `ignore`. `isOwnRows`: each
   * row counts only for the table that stores it.
   */
  async changes(
    context: StepContext,
    tables: readonly Table[],
    listed: readonly string[] = [],
    isOwnRows = false,
  ): Promise<TableChanges[]> {
    if (!this.snapshots) {
      throw new CucumberDbError(
        'USAGE_INVALID',
        'Changes count from the latest When step, and there has been none. Add one before this step; in code, call db.mark() first.',
      )
    }
    const { schema, settings } = context
    const watched = new Set(schema.watched)
    const before = tables.map((table) => this.snapshotOf(table, watched.has(table), isOwnRows))
    const after = await readWhole(
      context,
      tables.map((table) => requestFor(table, isOwnRows)),
      false,
    )
    return tables.map((table, at) => {
      const { columns, unignored } = columnsToCompare(table, settings)
      const compared = listed.length
        ? [...columns.keys()].filter(
            (position) => unignored.includes(position) || listed.includes(columns[position]!.name),
          )
        : unignored
      const [was, is] = [
        rowsOnlyIn(table, before[at]!, after[at]!),
        rowsOnlyIn(table, after[at]!, before[at]!),
      ]
      return { table, columns, unignored, compared, ...changesBetween(columns, compared, was, is) }
    })
  }

  /** A lost row's parents may have gone with it, so they are taken from the mark, if that read them. */
  parentReader(context: StepContext, change: ChangeKind): ParentReader {
    const isFromMark = ({ id }: Table): boolean => change === 'lost' && !!this.snapshots?.has(id)
    return async (tables) => {
      const parts = await storedParts(
        context,
        tables.filter((table) => !isFromMark(table)),
      )
      for (const table of tables.filter(isFromMark)) parts.set(table, this.snapshotOf(table, true, true))
      return new StoredTables(parts)
    }
  }

  /** Columns that held values at the mark and are gone. */
  droppedColumns(table: Table): string[] {
    const { table: marked = table, rows = [] } = this.snapshots?.get(table.id) ?? {}
    if (marked === table) return []
    const present = new Set(namesOf(table))
    return namesOf(marked).filter(
      (name, at) => !present.has(name) && rows.flat().some((row) => row[at] !== null),
    )
  }

  /** Tables that were read at the mark and are gone. */
  droppedTables({ schema }: StepContext): MarkedTable[] {
    const present = new Set(schema.catalog.tables.map(({ id }) => id))
    return [...(this.snapshots?.values() ?? [])].filter(({ table }) => !present.has(table.id))
  }

  noteAsserted(changes: TableChanges, kind: string, rows: readonly TextRow[]): void {
    const counts = new Map<string, number>()
    for (const key of rows.map(identifier(changes))) counts.set(key, (counts.get(key) ?? 0) + 1)
    this.asserted.set(`${kind} ${changes.table.id}`, counts)
  }

  /** Gives a filter that lets through the rows which no assertion of these kinds has covered. */
  unasserted(changes: TableChanges, ...kinds: string[]): (row: TextRow) => boolean {
    const identify = identifier(changes)
    const left = kinds.map((kind) => new Map(this.asserted.get(`${kind} ${changes.table.id}`)))
    return (row) => {
      const key = identify(row)
      const counts = left.find((each) => each.get(key))
      counts?.set(key, counts.get(key)! - 1)
      return !counts
    }
  }

  /** The table's rows at the mark, laid out as its columns are now. */
  private snapshotOf(table: Table, isWatched: boolean, isOwnRows: boolean): RowParts {
    const snapshot = this.snapshots?.get(table.id)
    // A table that has been made since was empty.
    if (!snapshot && isWatched && this.existed?.has(table.id) === false) return []
    if (!snapshot) {
      throw new CucumberDbError(
        'USAGE_INVALID',
        `There is no earlier state of ${describeTable(table)} to compare with. It has to exist before the When steps; in code, name it: db.mark([…]).`,
      )
    }
    const rows = isOwnRows ? snapshot.ownRows : snapshot.rows
    if (snapshot.table === table) return rows
    const marked = namesOf(snapshot.table)
    const positions = namesOf(table).map((name) => marked.indexOf(name))
    return [rows.flat().map((row) => positions.map((at) => row[at] ?? null))]
  }
}

function identifier({ columns, unignored }: TableChanges): (row: TextRow) => string {
  return spellerOf(
    columns,
    [...columns.keys()].filter((at) => columns[at]!.isKey || unignored.includes(at)),
  )
}
