import assert from 'node:assert/strict'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parentOf, type Schema, tableNames } from './schema.js'
import type { Plain } from './server.js'

const ROWS_PER_INSERT = 1000
const scratch = mkdtempSync(join(tmpdir(), 'cucumber-db-bench-'))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))

export function newFolder(): string {
  return mkdtempSync(join(scratch, 'run-'))
}

/** The first `tables` tables, each with `rows` rows. */
export class Workload {
  readonly columns: string[]
  readonly names: string[]

  /** `isDated`: rows give `created_at`, rather than leave it to its default. */
  constructor(
    readonly schema: Schema,
    tables: number,
    readonly rows: number,
    private readonly isDated = true,
  ) {
    this.names = tableNames(schema).slice(0, tables)
    this.columns = ['id', 'parent_id', 'name', 'price', 'active', ...(isDated ? ['created_at'] : []), 'note']
  }

  /** Writes a folder of CSV files named `data`, and gives the folder that holds it. */
  writeCsv(folder = newFolder()): string {
    mkdirSync(join(folder, 'data'), { recursive: true })
    for (const [table, name] of this.names.entries()) {
      const lines = [this.columns, ...this.valuesOf(table)].map(
        (values) => `${values.map((value) => value ?? '').join()}\n`,
      )
      writeFileSync(join(folder, 'data', `${name}.csv`), lines.join(''))
    }
    return folder
  }

  inserts(): string[] {
    return this.names.flatMap((name, table) => {
      const spell = (value: string | null): string =>
        value === null ? 'NULL' : /^(?:[\d.]+|true|false)$/.test(value) ? value : `'${value}'`
      const tuples = this.valuesOf(table).map((values) => `(${values.map(spell).join()})`)
      return Array.from({ length: Math.ceil(tuples.length / ROWS_PER_INSERT) }, (_, chunk) => {
        const some = tuples.slice(chunk * ROWS_PER_INSERT, (chunk + 1) * ROWS_PER_INSERT)
        return `INSERT INTO ${name} (${this.columns.join()}) VALUES ${some.join()}`
      })
    })
  }

  copies(): [sql: string, text: string][] {
    return this.names.map((name, table) => [
      `COPY ${name} (${this.columns.join()}) FROM STDIN`,
      this.valuesOf(table)
        .map((values) => `${values.map((value) => value ?? '\\N').join('\t')}\n`)
        .join(''),
    ])
  }

  /** What the application does in a scenario. On the hub, each `round` changes other rows. */
  changes(round = 0): string[] {
    const id = ((round * 7919) % this.rows) + 1
    const isHub = this.schema.shape === 'hub'
    return [
      isHub
        ? `UPDATE account SET name = 'changed' WHERE id = ${id}`
        : "UPDATE t3 SET name = 'changed' WHERE id = 1",
      `INSERT INTO t5 (id, parent_id, name) VALUES (${this.rows + 1}, 1, 'added')`,
      ...(isHub ? [`DELETE FROM t4 WHERE id = ${id}`] : []),
      "INSERT INTO t56 (name) VALUES ('generated')",
    ]
  }

  async check(plain: Plain): Promise<void> {
    for (const name of this.names) {
      const [found] = await plain.query(
        `SELECT COUNT(*), SUM(id), SUM(CASE WHEN name LIKE 'name %' THEN 1 ELSE 0 END) FROM ${name}`,
      )
      assert.deepEqual(found!.map(Number), [this.rows, (this.rows * (this.rows + 1)) / 2, this.rows], name)
    }
    const [counts] = await plain.query('SELECT (SELECT COUNT(*) FROM t56), (SELECT COUNT(*) FROM t60)')
    assert.deepEqual(counts!.map(Number), [0, this.schema.isLogged ? this.rows : 0])
  }

  private valuesOf(table: number): (string | null)[][] {
    return Array.from({ length: this.rows }, (_, at) => {
      const id = at + 1
      const [day, hour, minute] = [(id % 28) + 1, id % 24, id % 60].map((part) =>
        String(part).padStart(2, '0'),
      )
      const created = this.isDated ? [`2024-03-${day} ${hour}:${minute}:00`] : []
      return [
        String(id),
        parentOf(this.schema, table) ? String(id) : null,
        `name ${id}`,
        ((id % 100_000) * 1.25).toFixed(2),
        String(id % 2 === 0),
        ...created,
        `a note on row ${id}`,
      ]
    })
  }
}
