import { type DataRow, type DataTable, placeOfCell } from '../../../dataset/model.js'
import { CucumberDbError, type ErrorCode } from '../../../errors.js'
import { quote } from '../../../words.js'

export type Respell = (text: string) => string

/** A cell that speaks for a spelling. */
export interface Witness {
  text: string
  row: DataRow
}

/** The text cells of one column, and the errors about their spelling. */
export class Survey {
  /** `tidy` removes from each cell what says nothing about its spelling. */
  constructor(
    readonly data: DataTable,
    private readonly position: number,
    readonly tidy: Respell = (text) => text,
  ) {}

  /** The first text cell that passes the test. */
  find(test: (text: string) => boolean): Witness | undefined {
    for (const row of this.data.rows) {
      const text = row.cells[this.position]
      if (typeof text === 'string' && test(this.tidy(text))) return { text, row }
    }
    return undefined
  }

  /** The first cell of each kind that `kindsOf` tells apart, in the file's order. */
  witnesses<Kind>(kindsOf: (text: string) => readonly Kind[]): Map<Kind, Witness> {
    const found = new Map<Kind, Witness>()
    for (const row of this.data.rows) {
      const text = row.cells[this.position]
      if (typeof text !== 'string') continue
      for (const kind of kindsOf(this.tidy(text))) if (!found.has(kind)) found.set(kind, { text, row })
    }
    return found
  }

  /** `doubt` follows the cell's text. */
  ambiguous(cell: Witness, doubt: string): CucumberDbError {
    return this.error('VALUE_AMBIGUOUS', cell, doubt)
  }

  /** Throws when two cells speak for different spellings. */
  refuseMix(what: string, a: Witness | undefined, b: Witness | undefined): void {
    if (!a || !b) return
    const { rows } = this.data
    const [first, second] = rows.indexOf(a.row) < rows.indexOf(b.row) ? [a, b] : [b, a]
    const { line } = placeOfCell(this.data, first.row, this.position)
    const other = quote(first.text) + (line ? ` on line ${line}` : '')
    throw this.error('VALUE_INVALID', second, `is spelled unlike ${other}. Write all its ${what} one way.`)
  }

  private error(code: ErrorCode, { text, row }: Witness, rest: string): CucumberDbError {
    const { data, position } = this
    const where = `In table ${quote(data.name)}, column ${quote(data.columns[position] ?? '')}`
    return new CucumberDbError(code, `${where}: ${quote(text)} ${rest}`, {
      place: placeOfCell(data, row, position),
    })
  }
}
