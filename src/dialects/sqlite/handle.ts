/** What SQLite stores. An INTEGER is a bigint if the statement was prepared as `exact`. */
export type StoredValue = string | number | bigint | Uint8Array | null

/** `table`, `column` and `type` are set where the result column is a table's column. */
export interface ResultColumn {
  name: string
  table: string | null
  column: string | null
  type: string | null
}

export interface PreparedStatement {
  /** Empty if it returns no rows. */
  columns(): ResultColumn[]
  all(parameters: readonly StoredValue[]): StoredValue[][]
  iterate(): Iterator<StoredValue[]>
  run(parameters: readonly StoredValue[]): { changes: number | bigint; lastInsertRowid: number | bigint }
}

/** An open database file, whichever library opened it. It never waits for a lock. */
export interface Handle {
  /** The library's own object. */
  readonly database: unknown
  readonly inTransaction: boolean
  exec(sql: string): void
  prepare(sql: string, numbers: 'exact' | 'ordinary'): PreparedStatement
  close(): void
}

export type OpenFile = (path: string) => Handle

interface LibraryStatement {
  columns(): ResultColumn[]
  all(...parameters: unknown[]): StoredValue[][]
  iterate(): Iterator<StoredValue[]>
  run(...parameters: unknown[]): ReturnType<PreparedStatement['run']>
}

/** The API of better-sqlite3, which libsql follows. */
export type BetterDatabase = new (
  path: string,
  options: { timeout: number },
) => Omit<Handle, 'prepare' | 'database'> & {
  unsafeMode(): void
  prepare(
    sql: string,
  ): LibraryStatement & { reader: boolean; raw(is: true): void; safeIntegers(is: boolean): void }
}

export type NodeDatabase = new (
  path: string,
  options: { defensive: boolean; allowExtension: boolean },
) => Pick<Handle, 'exec' | 'close'> & {
  isTransaction: boolean
  prepare(
    sql: string,
  ): LibraryStatement & { setReturnArrays(is: true): void; setReadBigInts(is: boolean): void }
}

/** `isDefensive`: by default the library refuses what `.dump` writes for a virtual table. */
export function betterOpener(Database: BetterDatabase, isDefensive: boolean): OpenFile {
  return (path) => {
    const database = new Database(path, { timeout: 0 })
    if (isDefensive) database.unsafeMode()
    return {
      database,
      get inTransaction() {
        return database.inTransaction
      },
      exec: (sql) => void database.exec(sql),
      close: () => void database.close(),
      prepare(sql, numbers) {
        const statement = database.prepare(sql)
        const { reader } = statement
        if (reader) statement.raw(true)
        if (numbers === 'exact') statement.safeIntegers(true)
        return {
          columns: () => (reader ? statement.columns() : []),
          all: (parameters) => (reader ? statement.all(parameters) : (statement.run(parameters), [])),
          iterate: () => statement.iterate(),
          run: (parameters) => statement.run(parameters),
        }
      },
    }
  }
}

export function nodeOpener(Database: NodeDatabase): OpenFile {
  return (path) => {
    const database = new Database(path, { defensive: false, allowExtension: true })
    return {
      database,
      get inTransaction() {
        return database.isTransaction
      },
      exec: (sql) => database.exec(sql),
      close: () => database.close(),
      prepare(sql, numbers) {
        const statement = database.prepare(sql)
        statement.setReturnArrays(true)
        statement.setReadBigInts(numbers === 'exact')
        return {
          columns: () => statement.columns(),
          all: (parameters) => statement.all(...parameters),
          iterate: () => statement.iterate(),
          run: (parameters) => statement.run(...parameters),
        }
      },
    }
  }
}
