import { groupBy } from '../../collections.js'
import type { Table } from '../../rows/schema/model.js'
import { identifier } from './quote.js'

export function tableId(schema: string, name: string): string {
  return `${identifier(schema)}.${identifier(name)}`
}

/**
 * The tables of a catalog that is being read. With lower_case_table_names set, the server may report a table
 * or a database both as it was created and in lower case, so then names are looked up ignoring case.
 */
export class TableIndex {
  private readonly tables = new Map<string, Table>()

  constructor(
    readonly database: string,
    private readonly ignoresCase: boolean,
  ) {}

  get all(): Table[] {
    return [...this.tables.values()]
  }

  add(schema: string, name: string, kind: Table['kind']): Table {
    const label = this.isOurs(schema) ? name : `${schema}.${name}`
    const parts = { columns: [], key: [], uniqueKeys: [], foreignKeys: [], triggers: [], counters: [] }
    const table: Table = { id: tableId(schema, name), schema, name, label, kind, ...parts }
    this.tables.set(this.fold(table.id), table)
    return table
  }

  isOurs(schema: string): boolean {
    return this.fold(schema) === this.fold(this.database)
  }

  withId(id: string): Table | undefined {
    return this.tables.get(this.fold(id))
  }

  named(name: string, schema = this.database): Table | undefined {
    return this.withId(tableId(schema, name))
  }

  /** Groups rows whose first value is a table's name. Drops those of unknown tables. */
  group<Row extends readonly (string | null)[]>(rows: readonly Row[]): Map<Table, Row[]> {
    const groups = groupBy(rows, ([name]) => this.named(name!))
    groups.delete(undefined)
    return groups as Map<Table, Row[]>
  }

  fold(name: string): string {
    return this.ignoresCase ? name.toLowerCase() : name
  }
}
