import { CucumberDbError } from '../errors.js'
import { quote, suggest } from '../words.js'
import { BLANK, type Cell, type DataTable } from './model.js'

const VARIABLE = /\[var:([^\]]{1,200})\]/g
const IN_SCRIPT = /\bvars(?:\.|\[["'])([\p{L}\p{N}_$]+)/gu

/** A YAML `[var:name]` is read as a list. */
function writtenText(cell: Cell): string | undefined {
  return typeof cell === 'object' && cell?.kind === 'nested'
    ? cell.written
    : typeof cell === 'string'
      ? cell
      : undefined
}

function textOf(cell: Cell): string | null {
  if (cell === null || cell === undefined || typeof cell === 'string') return cell ?? null
  if (cell.kind === 'blank') return ''
  return cell.kind === 'typed' ? cell.text : (cell.written ?? cell.json)
}

/** The variables of one load: those that its step gives, and the files' `$vars`. They stand in cells as if written there. */
export class Parameters {
  private constructor(
    private readonly given: DataTable | undefined,
    private readonly defaults: ReadonlyMap<string, Cell>,
    private readonly used: Set<string>,
  ) {}

  /** `given` has one row. */
  static of(given?: DataTable): Parameters {
    return new Parameters(given, new Map(), new Set())
  }

  /** For a file with these `$vars`. Those of a file that includes it win. */
  withDefaults(defaults: ReadonlyMap<string, Cell> | undefined): Parameters {
    return defaults ? new Parameters(this.given, new Map([...defaults, ...this.defaults]), this.used) : this
  }

  fillIn(data: DataTable): DataTable {
    const names = [...(this.given?.columns ?? []), ...this.defaults.keys()]
    if (!names.length) return data
    const rows = data.rows.map((row) => ({ ...row, cells: row.cells.map((cell) => this.filled(cell, [])) }))
    // Reading the values for scripts does not count as a use.
    const unnoticed = new Parameters(this.given, this.defaults, new Set())
    const vars = Object.fromEntries(names.map((name) => [name, textOf(unnoticed.cellOf(name, []))]))
    return { ...data, rows, vars }
  }

  /** A variable that changes nothing is probably misspelt. */
  refuseUnused(): void {
    const name = this.given?.columns.find((each) => !this.used.has(each))
    if (name === undefined) return
    throw new CucumberDbError(
      'USAGE_INVALID',
      `The dataset never uses the variable ${quote(name)}.${suggest(name, [...this.used]) || ` Write [var:${name}] there, or leave it out.`}`,
      { place: this.given!.place },
    )
  }

  /** Undefined for a variable of the scenario. `open`: the defaults that are being worked out. */
  private cellOf(name: string, open: readonly string[]): Cell {
    this.used.add(name)
    const given = this.given?.rows[0]!.cells[this.given.columns.indexOf(name)]
    const isDefault =
      (given === undefined || given === BLANK) && this.defaults.has(name) && !open.includes(name)
    return isDefault ? this.filled(this.defaults.get(name), [...open, name]) : given
  }

  private filled(cell: Cell, open: readonly string[]): Cell {
    const text = writtenText(cell)
    if (!text?.includes('var')) return cell
    for (const [, name] of text.matchAll(IN_SCRIPT)) this.cellOf(name!, open)
    const [, whole] = /^\[var:([^\]]+)\]$/.exec(text) ?? []
    if (whole !== undefined) {
      const value = this.cellOf(whole, open)
      return value === undefined ? cell : value
    }
    const result = text.replace(VARIABLE, (token, name: string) => {
      const value = this.cellOf(name, open)
      return value === undefined ? token : (textOf(value) ?? '')
    })
    return result === text ? cell : result
  }
}
