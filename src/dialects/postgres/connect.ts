import type { Duplex } from 'node:stream'
import pg from 'pg'
import { DATABASE, USER } from '../embedded/handshake.js'
import { CONNECT_TIMEOUT_MS, connectionFailure, type Remedy } from '../socket.js'
import { identifier, literal } from './quote.js'
import { schemasNamedBy, setsSearchPath } from './url.js'

/** A URL, or a way to make a stream to the embedded database. */
export type ConnectTarget = string | (() => Duplex)

export interface OpenClient {
  client: pg.Client
  /** The server's process. */
  id: string
  /** A pooler stands between us and the server: it gave the driver another process id. */
  isPooled: boolean
  /** The server is a standby, or set up to refuse all writes. */
  isReadOnly: boolean
}

const FACTS = `SELECT pg_catalog.pg_backend_pid() AS id, pg_catalog.current_setting('transaction_read_only') AS read_only,
  pg_catalog.version() ~ 'wasm|emscripten' AS in_wasm`

const REMEDIES: Remedy[] = [
  [
    /certificate/i,
    'Add sslrootcert=<file of its authority> to "url", or sslmode=no-verify to encrypt without checking it.',
  ],
  [/does not support SSL/i, 'Add sslmode=disable to "url", or unset PGSSLMODE.'],
  [/no encryption|SSL off|SSL required/i, 'The server may want TLS: add sslmode=verify-full to "url".'],
  [
    /unsupported startup parameter/i,
    'A pooler such as PgBouncer refuses that parameter. Remove it from "url", or connect to the server itself.',
  ],
]

function configOf(target: ConnectTarget): pg.ClientConfig {
  return typeof target === 'string'
    ? { connectionString: target, connectionTimeoutMillis: CONNECT_TIMEOUT_MS, keepAlive: true }
    : { stream: target, user: USER, database: DATABASE, ssl: false }
}

export async function openClient(target: ConnectTarget): Promise<OpenClient> {
  const url = typeof target === 'string' ? target : undefined
  let client: pg.Client | undefined
  try {
    client = new pg.Client({ fallback_application_name: 'cucumber-db', ...configOf(target) })
    client.on('error', () => {})
    await client.connect()
    const told = String((client as { processID?: number }).processID)
    if (url === undefined) return { client, id: told, isPooled: false, isReadOnly: false }
    const facts = (await client.query<{ id: unknown; read_only: string; in_wasm: boolean }>(FACTS)).rows[0]!
    // The embedded database also shares one process, but keeps its clients' settings apart.
    const id = facts.in_wasm ? told : String(facts.id)
    return { client, id, isPooled: id !== told, isReadOnly: facts.read_only === 'on' }
  } catch (error) {
    client?.connection.stream.destroy()
    throw connectionFailure(url, error, REMEDIES)
  }
}

/** pg ignores `?schema=`. Without this, queries and scripts would see other tables than the application does. */
export function searchPathSql(target: ConnectTarget): string | undefined {
  if (typeof target !== 'string' || setsSearchPath(target)) return undefined
  const schemas = schemasNamedBy(target)
  if (!schemas) return undefined
  const first = literal(`${schemas.map(identifier).join(', ')}, `)
  return `SELECT pg_catalog.set_config('search_path', ${first} || pg_catalog.current_setting('search_path'), false)`
}
