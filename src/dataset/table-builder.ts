import type { Place } from '../errors.js'
import { checkLimit } from '../limits.js'
import type { Cell, DataRow, DataTable } from './model.js'

/** Collects rows that each name their own columns. A table's columns are those of all its rows. */
export class TableBuilder {
  readonly tables: DataTable[] = []
  private readonly positions = new Map<DataTable, Map<string, number>>()
  private cellCount = 0

  addTable(name: string, place: Place): DataTable {
    const table: DataTable = { name, place, columns: [], rows: [] }
    this.tables.push(table)
    this.positions.set(table, new Map())
    return table
  }

  addColumn(table: DataTable, name: string): number {
    const positions = this.positions.get(table)!
    let position = positions.get(name)
    if (position === undefined) {
      checkLimit('columns', table.columns.length + 1, table.place)
      positions.set(name, (position = table.columns.push(name) - 1))
      this.countCells(table.rows.length, table)
    }
    return position
  }

  /** `lines` gives each cell's own line. */
  addRow(table: DataTable, line: number, names: readonly string[], values: Cell[], lines?: number[]): void {
    const positions = names.map((name) => this.addColumn(table, name))
    this.countCells(table.columns.length, table)
    const isInOrder = positions.every((position, at) => position === at)
    const arrange = <Item>(items: Item[], gap: Item): Item[] => {
      if (isInOrder) return items
      const arranged = table.columns.map(() => gap)
      positions.forEach((position, at) => (arranged[position] = items[at] as Item))
      return arranged
    }
    const row: DataRow = { cells: arrange(values, undefined), line }
    if (lines?.some((own) => own !== line)) row.cellLines = arrange(lines, line)
    table.rows.push(row)
  }

  private countCells(more: number, table: DataTable): void {
    checkLimit('cells', (this.cellCount += more), table.place)
  }
}
