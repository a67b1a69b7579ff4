import { statSync } from 'node:fs'
import type { QueryResult } from 'kysely'
import type { TextRow } from '../../rows/values/value.js'
import { type Connection, type Result, ServerError } from '../connection.js'
import { queryAsApplication } from './application.js'
import { batchesOf } from './batches.js'
import { rethrow } from './errors.js'
import type { SqliteFile } from './file.js'
import type { PreparedStatement } from './handle.js'
import { retryWithStrings } from './quoted-strings.js'
import { describeFields, textRow } from './results.js'
import { kindOfStatement, statementsIn, writesFile } from './statements.js'
import type { TimeFormOf } from './types.js'

const MOST_PREPARED = 200
/** How many rows tell the types of a streamed query's expressions. */
const SAMPLE_ROWS = 500

function identityOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false })
  return `${stats?.dev} ${stats?.ino}`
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
  private readonly prepared = new Map<string, PreparedStatement>()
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

  querySingle(sql: string): Promise<Result> {
    return this.file.withLock('read', () => this.resultOf(this.prepareRead(sql))).catch(rethrow)
  }

  /** Only in a transaction. */
  async stream(sql: string): Promise<{ fields: Result['fields']; rows(): AsyncIterable<TextRow[]> }> {
    const statement = await this.file.withLock('read', () => this.prepareRead(sql)).catch(rethrow)
    const describe = (): Result['fields'] => {
      const columns = statement.columns()
      try {
        const sample = columns.every(({ type }) => type)
          ? []
          : this.prepareRead(`SELECT * FROM (${sql}\n) LIMIT ${SAMPLE_ROWS}`).all([])
        return describeFields(columns, sample, this.timeFormOf)
      } catch (error) {
        return rethrow(error)
      }
    }
    return {
      get fields() {
        return describe()
      },
      rows: () => batchesOf(this.file, statement),
    }
  }

  queryAsApplication(sql: string, parameters: readonly unknown[]): Promise<QueryResult<unknown>> {
    return queryAsApplication(this.file, sql, parameters)
  }

  async useDirectly(work: (connection: unknown) => unknown): Promise<unknown> {
    return work(this.file.handle.database)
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
    const work = (): Result => this.resultOf(file.handle.prepare(sql, 'exact'))
    if (kind === 'pragma') return file.withoutTransaction(work)
    if (kind === 'read') return file.withLock(kind, work)
    const retry = (error: unknown): Promise<Result> => retryWithStrings(file, sql, error, work)
    if (kind === 'other') await file.exec(sql)
    else if (isResultWanted && sql.includes('RETURNING')) return file.withLock(kind, work).catch(retry)
    else await file.exec(sql).catch(retry)
    const count = kind === 'write' && isResultWanted ? this.repeated('SELECT changes()').all([])[0]![0] : 0
    return { rows: [], fields: [], count: Number(count) }
  }

  private repeated(sql: string): PreparedStatement {
    let statement = this.prepared.get(sql)
    if (statement) return statement
    if (this.prepared.size >= MOST_PREPARED) this.prepared.delete(this.prepared.keys().next().value!)
    this.prepared.set(sql, (statement = this.file.handle.prepare(sql, 'exact')))
    return statement
  }

  /** SQLite has no read-only transaction that would refuse a write. */
  private prepareRead(sql: string): PreparedStatement {
    const statement = onlyStatement(sql)
    if (kindOfStatement(statement) !== 'read' || writesFile(statement))
      throw new ServerError('other', 'a read-only query cannot write')
    return this.file.handle.prepare(statement, 'exact')
  }

  private resultOf(statement: PreparedStatement): Result {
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
