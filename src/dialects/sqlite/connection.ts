import { statSync } from 'node:fs'
import type { QueryResult } from 'kysely'
import { CucumberDbError } from '../../errors.js'
import type { TextRow } from '../../rows/values/value.js'
import { type Connection, type Result, ServerError } from '../connection.js'
import { serverError } from './errors.js'
import type { SqliteFile } from './file.js'
import type { Cell, Prepared } from './handle.js'
import { describeFields, textRow } from './results.js'
import { kindOfStatement, statementsIn } from './statements.js'
import type { TimeFormOf } from './types.js'

const MOST_PREPARED = 200
const ROWS_PER_BATCH = 500
/** SQLite's own wait would block the process, so the file does the waiting. */
const SETS_WAIT = /^PRAGMA\s+busy_timeout\s*[=(]\s*(\d+)/i

function rethrow(error: unknown): never {
  throw error instanceof CucumberDbError ? error : serverError(error)
}

function identityOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false })
  return `${stats?.dev} ${stats?.ino}`
}

/** libsql ends the process at a parameter of any other type. */
function asCell(parameter: unknown): Cell {
  if (typeof parameter === 'boolean') return BigInt(parameter)
  if (parameter instanceof Uint8Array) return Buffer.from(parameter)
  if (parameter === null || ['string', 'number', 'bigint'].includes(typeof parameter))
    return parameter as Cell
  throw new TypeError('SQLite can only bind numbers, strings, bigints, booleans, buffers and null.')
}

function onlyStatement(sql: string): string {
  const [statement = '', ...more] = statementsIn(sql)
  if (more.length) throw new ServerError('other', 'only one statement is allowed here')
  return statement
}

export class SqliteConnection implements Connection {
  readonly id = ''
  /** Run when it closes. */
  readonly onClose: (() => void)[] = []
  private readonly prepared = new Map<string, Prepared>()
  private readonly identity: string

  constructor(
    readonly file: SqliteFile,
    readonly path: string,
    private readonly timeFormOf: TimeFormOf,
  ) {
    this.identity = identityOf(path)
  }

  /** Tools reset a database by replacing its file, and we would go on reading the old one. */
  get isLost(): boolean {
    return this.file.isClosed || identityOf(this.path) !== this.identity
  }

  async query(sql: string): Promise<Result> {
    let result: Result = { rows: [], fields: [], count: 0 }
    const statements = statementsIn(sql)
    for (const [at, statement] of statements.entries())
      result = await this.run(statement, at === statements.length - 1).catch(rethrow)
    return result
  }

  queryRepeated(sql: string): Promise<Result> {
    return this.file.withLock('read', () => this.resultOf(this.repeated(sql))).catch(rethrow)
  }

  async querySingle(sql: string): Promise<Result> {
    return this.file.withLock('read', () => this.resultOf(this.prepareRead(sql))).catch(rethrow)
  }

  /** In a transaction, which keeps the lock between batches. */
  async stream(sql: string): Promise<{ fields: Result['fields']; rows(): AsyncIterable<TextRow[]> }> {
    const { file } = this
    const statement = await file.withLock('read', () => this.prepareRead(sql)).catch(rethrow)
    const columns = statement.columns()
    const sample = columns.every(({ type }) => type)
      ? []
      : await file
          .withLock('read', () =>
            this.prepareRead(`SELECT * FROM (${sql}\n) LIMIT ${ROWS_PER_BATCH}`).all([]),
          )
          .catch(rethrow)
    async function* rows(): AsyncGenerator<TextRow[]> {
      const cursor = statement.iterate()
      const nextBatch = (): TextRow[] => {
        const batch: TextRow[] = []
        for (let next; batch.length < ROWS_PER_BATCH && !(next = cursor.next()).done;)
          batch.push(textRow(next.value))
        return batch
      }
      let isOpen = true
      try {
        while (isOpen) {
          isOpen = false
          const batch = await file.withLock('read', nextBatch).catch(rethrow)
          isOpen = batch.length === ROWS_PER_BATCH
          yield batch
        }
      } finally {
        // An open cursor keeps its lock, and libsql's can only be read to its end.
        if (isOpen && !file.isClosed && !cursor.return?.()) while (!cursor.next().done);
      }
    }
    return { fields: describeFields(columns, sample, this.timeFormOf), rows }
  }

  async queryAsApplication(sql: string, parameters: readonly unknown[]): Promise<QueryResult<unknown>> {
    const { file } = this
    const statements = statementsIn(sql)
    const kind = kindOfStatement(statements[0] ?? '')
    if (statements.length !== 1 || kind === 'other' || SETS_WAIT.test(statements[0]!)) {
      for (const statement of statements) await this.run(statement, false)
      return { rows: [] }
    }
    const cells = parameters.map(asCell)
    const work = (): QueryResult<unknown> => {
      const statement = file.handle.prepare(statements[0]!, 'ordinary')
      const names = statement.columns().map(({ name }) => name)
      if (names.length)
        return {
          rows: statement
            .all(cells)
            .map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]]))),
        }
      const { changes, lastInsertRowid } = statement.run(cells)
      return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) }
    }
    return kind === 'pragma' ? file.withoutTransaction(work) : file.withLock(kind, work)
  }

  close(): Promise<void> {
    return Promise.resolve(this.destroy())
  }

  destroy(): void {
    this.prepared.clear()
    this.file.close()
    for (const action of this.onClose.splice(0)) action()
  }

  private async run(sql: string, isResultWanted: boolean): Promise<Result> {
    const { file } = this
    const kind = kindOfStatement(sql)
    const waitMs = SETS_WAIT.exec(sql)?.[1]
    const work = (): Result => this.resultOf(file.handle.prepare(sql, 'exact'))
    if (waitMs !== undefined) file.waitMs = Number(waitMs)
    else if (kind === 'read' || (kind === 'write' && isResultWanted && sql.includes('RETURNING')))
      return file.withLock(kind, work)
    else if (kind === 'pragma' && !sql.includes('=')) return file.withoutTransaction(work)
    else await file.exec(sql)
    const count = kind === 'write' && isResultWanted ? this.repeated('SELECT changes()').all([])[0]![0] : 0
    return { rows: [], fields: [], count: Number(count) }
  }

  private repeated(sql: string): Prepared {
    let statement = this.prepared.get(sql)
    if (statement) return statement
    if (this.prepared.size >= MOST_PREPARED) this.prepared.delete(this.prepared.keys().next().value!)
    this.prepared.set(sql, (statement = this.file.handle.prepare(sql, 'exact')))
    return statement
  }

  /** SQLite has no read-only transaction that would refuse a write. */
  private prepareRead(sql: string): Prepared {
    const statement = onlyStatement(sql)
    if (kindOfStatement(statement) !== 'read')
      throw new ServerError('other', 'a read-only query cannot change rows')
    return this.file.handle.prepare(statement, 'exact')
  }

  private resultOf(statement: Prepared): Result {
    const cells = statement.all([])
    const { timeFormOf } = this
    let fields: Result['fields'] | undefined
    return {
      rows: cells.map(textRow),
      count: cells.length,
      get fields() {
        return (fields ??= describeFields(statement.columns(), cells, timeFormOf))
      },
    }
  }
}
