import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import pg from 'pg'
import { messageOf } from '../../errors.js'
import { type Connection, type Driver, type FailureKind, type Result, ServerError } from '../connection.js'
import { connectionFailure, holdWhileBusy } from '../socket.js'
import { type ConnectTarget, type OpenClient, openClient, searchPathSql } from './connect.js'
import { sharesSessions } from './pooler.js'

const AS_TEXT = { getTypeParser: () => (text: string) => text }
/** Each one holds its plan in the server's memory until the session ends. */
const MOST_PREPARED = 200
const KINDS: [sqlState: RegExp, kind: FailureKind][] = [
  [/^23503|^23001/, 'foreign-key'],
  [/^55P03/, 'lock-timeout'],
  [/^40P01|^40001/, 'deadlock'],
  [/^08(?!P01)|^57P0|^25P03/, 'connection'],
  [/^42501/, 'permission'],
  [/^42P01|^42703|^3F000/, 'schema'],
]
const REFUSED_BY_STANDBY = /^25006|^55000|^0A000/
const GIVE_IDENTITY = 'Its owner can allow that with ALTER TABLE … REPLICA IDENTITY FULL'
const SHARED_SESSIONS =
  'a pooler such as PgBouncer in transaction mode passes server sessions between clients, and cucumber-db needs its own'
const USE_OWN_SESSION =
  'Set "url" to the server itself or to a pool in session mode. The application can keep this pool through "applicationUrl".'

function serverError(error: unknown, isReadOnly = false): ServerError {
  if (!(error instanceof pg.DatabaseError))
    return new ServerError('connection', messageOf(error), { cause: error })
  const { code = '', constraint, message, detail, routine } = error
  if (code === '55000' && routine === 'CheckCmdReplicaIdentity')
    return new ServerError('replicated', `${message}. ${GIVE_IDENTITY}`, { code, cause: error })
  const usual = KINDS.find(([sqlState]) => sqlState.test(code))?.[1] ?? 'other'
  const kind = isReadOnly && REFUSED_BY_STANDBY.test(code) ? 'read-only' : usual
  const condition = code === '23514' ? 'check' : /^25P0[12]|^3B/.test(code) ? 'transaction-over' : undefined
  const text = detail ? `${message} (${detail.slice(0, 300).replace(/\.$/, '')})` : message
  return new ServerError(kind, text, {
    code,
    condition,
    constraint,
    cause: error,
  })
}

function connectionOn({ client, id, isReadOnly }: OpenClient): Connection {
  const socket = (): Socket => client.connection.stream as Socket
  const whileBusy = holdWhileBusy(socket)
  const statementNames = new Map<string, string>()
  let isLost = false
  for (const event of ['error', 'end'] as const) client.on(event as 'end', () => (isLost = true))

  const rethrow = (error: unknown): never => {
    const failure = serverError(error, isReadOnly)
    isLost ||= failure.kind === 'connection'
    throw failure
  }
  const run = async (config: { text: string; name?: string; queryMode?: 'extended' }): Promise<Result> => {
    const results = await whileBusy(() =>
      client.query({ ...config, rowMode: 'array', types: AS_TEXT }),
    ).catch(rethrow)
    const { rows, fields, rowCount } = [results].flat().at(-1)!
    return {
      rows,
      fields: fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID })),
      count: rowCount ?? 0,
    }
  }

  return {
    id,
    get isLost() {
      return isLost
    },
    query: (text) => run({ text }),
    async queryAll(selects) {
      const results = await whileBusy(() =>
        client.query({ text: selects.join('; '), rowMode: 'array', types: AS_TEXT }),
      ).catch(rethrow)
      return [results].flat().map(({ rows }) => rows)
    },
    queryRepeated(text) {
      if (!statementNames.has(text) && statementNames.size >= MOST_PREPARED) return run({ text })
      const name = statementNames.get(text) ?? `cucumber_db_${statementNames.size}`
      statementNames.set(text, name)
      return run({ text, name })
    },
    querySingle: (text) => run({ text, queryMode: 'extended' }),
    async queryAsApplication(sql, parameters) {
      const { rows, command, rowCount } = [await whileBusy(() => client.query(sql, [...parameters]))]
        .flat()
        .at(-1)!
      const writes = ['INSERT', 'UPDATE', 'DELETE', 'MERGE'].includes(command)
      return writes ? { rows, numAffectedRows: BigInt(rowCount ?? 0) } : { rows }
    },
    useDirectly: (work) => whileBusy(async () => work(client)),
    async copy(sql, chunks) {
      const { from } = await import('pg-copy-streams')
      await whileBusy(() => pipeline(Readable.from(chunks), client.query(from(sql)))).catch(rethrow)
    },
    async close() {
      if (isLost) return void socket().destroy()
      isLost = true
      await whileBusy(() => client.end()).catch(() => {})
    },
    destroy() {
      isLost = true
      socket().destroy()
    },
  }
}

export function postgresDriver(target: ConnectTarget): Driver {
  const searchPath = searchPathSql(target)
  let isPoolerChecked = false
  return {
    async connect() {
      const opened = await openClient(target)
      const connection = connectionOn(opened)
      try {
        if (opened.isPooled && !isPoolerChecked && typeof target === 'string') {
          if (await sharesSessions(connection, async () => connectionOn(await openClient(target))))
            throw connectionFailure(target, SHARED_SESSIONS, [[/pooler/, USE_OWN_SESSION]])
          isPoolerChecked = true
        }
        if (searchPath) await connection.query(searchPath)
        return connection
      } catch (error) {
        connection.destroy()
        throw error
      }
    },
    classify: (error) => serverError(error),
    kysely: ({ PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler }) => ({
      createAdapter: () => new PostgresAdapter(),
      createQueryCompiler: () => new PostgresQueryCompiler(),
      createIntrospector: (kysely) => new PostgresIntrospector(kysely),
    }),
  }
}
