import type { Socket } from 'node:net'
import type { Connection as CoreConnection } from 'mysql2'
import mysql, { type FieldPacket, type ResultSetHeader } from 'mysql2/promise'
import { messageOf } from '../../errors.js'
import { type Connection, type Driver, type FailureKind, type Result, ServerError } from '../connection.js'
import { CONNECT_TIMEOUT_MS, connectionFailure, holdWhileBusy } from '../socket.js'
import { batchesOf } from './batches.js'
import { asBytes, type Bytes, describeFields, rowReader, stringifyCells } from './results.js'
import { optionsOf, REMEDIES } from './url.js'

const KINDS: [errorNumbers: number[], kind: FailureKind][] = [
  [[1216, 1217, 1451, 1452], 'foreign-key'],
  [[1205, 3572], 'lock-timeout'],
  [[1213, 1020], 'deadlock'],
  [[1053, 1153, 1927, 4031], 'connection'],
  [[1044, 1142, 1143, 1227, 1370], 'permission'],
  [[1054, 1146], 'schema'],
]
/** MySQL's number, and MariaDB's. */
const FAILED_CHECK = [3819, 4025]
/** A variable has the session's collation, and comparing it with a column of another one is an error. */
const DATABASE_COLLATION =
  "SET collation_connection = IF(@@character_set_database = 'utf8mb4', @@collation_database, @@collation_connection)"
const EXACT = {
  rowsAsArray: true,
  dateStrings: true,
  supportBigNumbers: true,
  bigNumberStrings: true,
  nestTables: false,
}

type DriverReply = [rows: unknown, fields: unknown]

function serverError(error: unknown): ServerError {
  const {
    errno = 0,
    sqlState,
    fatal,
  } = Object(error) as { errno?: number; sqlState?: string; fatal?: boolean }
  // 1290 stands for any option of the server that forbids a statement.
  const isReadOnly = errno === 1836 || (errno === 1290 && /read.only/i.test(messageOf(error)))
  const kind = isReadOnly ? 'read-only' : (KINDS.find(([numbers]) => numbers.includes(errno))?.[1] ?? 'other')
  const isFromServer = sqlState !== undefined && !fatal
  return new ServerError(isFromServer ? kind : 'connection', messageOf(error), {
    code: String(errno),
    condition: FAILED_CHECK.includes(errno) ? 'check' : undefined,
    cause: error,
  })
}

function hasSeveralResults([, fields]: DriverReply): boolean {
  return Array.isArray(fields) && (fields[0] === undefined || Array.isArray(fields[0]))
}

function resultOf(reply: DriverReply): Result {
  const [[allRows, allFields], isSeveral] = [reply, hasSeveralResults(reply)]
  const rows = isSeveral ? (allRows as unknown[]).at(-1) : allRows
  if (!Array.isArray(rows)) return { rows: [], fields: [], count: (rows as ResultSetHeader).affectedRows }
  const fields = (isSeveral ? (allFields as unknown[]).at(-1) : allFields) as FieldPacket[]
  return {
    rows,
    fields: describeFields(fields),
    count: rows.length,
  }
}

function connectionOn(client: mysql.Connection): Connection {
  const core = (client as unknown as { connection: CoreConnection & { stream: Socket } }).connection
  const socket = (): Socket => core.stream
  const whileBusy = holdWhileBusy(socket)
  let isLost = false
  let statementCount = 0
  for (const event of ['error', 'end'] as const) client.on(event as 'end', () => (isLost = true))

  const rethrow = (error: unknown): never => {
    const failure = serverError(error)
    isLost ||= failure.kind === 'connection'
    throw failure
  }
  const run = (work: () => Promise<DriverReply>): Promise<Result> => whileBusy(work).then(resultOf, rethrow)
  /** Only for SQL of our own, in which each statement gives one result. */
  const counted = (reply: DriverReply): DriverReply => {
    statementCount += hasSeveralResults(reply) ? (reply[0] as unknown[]).length : 1
    return reply
  }
  const asText = (result: Result): Result => ({ ...result, rows: stringifyCells(result.rows) })

  return {
    id: String(client.threadId),
    get isLost() {
      return isLost
    },
    get statementCount() {
      return statementCount
    },
    query: (sql) => run(() => client.query({ sql, ...EXACT }).then(counted)).then(asText),
    async queryAll(selects) {
      const [tables] = await whileBusy(() =>
        client.query({ sql: selects.join('; '), ...EXACT }).then(counted),
      ).catch(rethrow)
      return (tables as unknown[][][]).map(stringifyCells)
    },
    queryRepeated: (sql) => run(() => client.execute({ sql, ...EXACT }).then(counted)).then(asText),
    async querySingle(sql) {
      const result = await run(async () => {
        // Only one statement can be prepared, while this session runs several at once.
        await client.prepare(sql)
        client.unprepare(sql)
        return client.query({ sql, ...EXACT, typeCast: asBytes })
      })
      return { ...result, rows: (result.rows as unknown as Bytes[]).map(rowReader(result.fields)) }
    },
    async stream(sql) {
      const { fields } = await run(async () => {
        const prepared = (await client.prepare(sql)) as unknown as { statement: { columns: FieldPacket[] } }
        client.unprepare(sql)
        return [[], prepared.statement.columns]
      })
      return {
        fields,
        rows: () => batchesOf(core, { sql, ...EXACT }, (work) => whileBusy(work).catch(rethrow)),
      }
    },
    async queryAsApplication(sql, parameters) {
      const [result] = await whileBusy(() => client.query(sql, [...parameters] as string[]))
      if (Array.isArray(result)) return { rows: result }
      const { insertId, affectedRows, changedRows } = result as ResultSetHeader
      const counts = { numAffectedRows: BigInt(affectedRows), numChangedRows: BigInt(changedRows ?? 0) }
      return { rows: [], ...counts, ...(Number(insertId) ? { insertId: BigInt(insertId) } : {}) }
    },
    useDirectly: (work) => whileBusy(async () => work(client)),
    async close() {
      const wasLost = isLost
      isLost = true
      if (!wasLost) await whileBusy(() => client.end()).catch(() => {})
      else socket().destroy()
    },
    destroy() {
      isLost = true
      socket().destroy()
    },
  }
}

export function mysqlDriver(url: string): Driver {
  return {
    async connect() {
      try {
        const client = await mysql.createConnection({
          ...optionsOf(url),
          charset: 'UTF8MB4_GENERAL_CI',
          multipleStatements: true,
          maxPreparedStatements: 50,
          // Taking a stack trace for every statement costs more than many of them do.
          trace: false,
          flags: ['-LOCAL_FILES'],
          ...(url.includes('connectTimeout=') ? {} : { connectTimeout: CONNECT_TIMEOUT_MS }),
        })
        const connection = connectionOn(client)
        await connection.query(DATABASE_COLLATION)
        return connection
      } catch (error) {
        throw connectionFailure(url, error, REMEDIES)
      }
    },
    classify: serverError,
    kysely: ({ MysqlAdapter, MysqlIntrospector, MysqlQueryCompiler }) => ({
      createAdapter: () => new MysqlAdapter(),
      createQueryCompiler: () => new MysqlQueryCompiler(),
      createIntrospector: (kysely) => new MysqlIntrospector(kysely),
    }),
  }
}
