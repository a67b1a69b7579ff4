import { hasCode } from '../../errors.js'
import { quote } from '../../words.js'
import { monotonicNow, sleep } from '../../timers.js'
import type { Connection } from '../connection.js'
import { cloneFailed, type CloneOptions, READY_MADE } from '../clone.js'
import { CONNECT_TIMEOUT_MS } from '../socket.js'
import { postgresDriver } from './driver.js'
import { literal } from './quote.js'
import { tryLock } from './run-lock.js'

/** How other workers know that a connection to the source is ours and will soon be gone. */
const APPLICATION = 'cucumber-db copy'
const TURN = 2
const MOST_NAMED = 5

// Autovacuum has no user, and the server stops it by itself.
const VISITORS = `
  SELECT pid, usename, application_name, host(client_addr) FROM pg_catalog.pg_stat_activity
  WHERE datname = current_database() AND pid <> pg_backend_pid() AND usesysid IS NOT NULL
    AND application_name <> ${literal(APPLICATION)} ORDER BY pid`

export function withParameter(url: string, name: string, change: (old: string | null) => string): string {
  const [, base = url, query = ''] = /^([^?#]*)\??([^#]*)/.exec(url) ?? []
  const others = query.split('&').filter((pair) => pair && !pair.startsWith(`${name}=`))
  const value = change(new URLSearchParams(query).get(name))
  return `${base}?${[...others, `${name}=${encodeURIComponent(value)}`].join('&')}`
}

/** The server lets nobody into a database while it is being copied, so a slow connection is tried again. */
export async function connectForCopying(url: string, deadline: number): Promise<Connection> {
  const driver = postgresDriver(withParameter(url, 'application_name', () => APPLICATION))
  for (;;) {
    try {
      return await driver.connect()
    } catch (error) {
      const wasSlow = hasCode(error, 'CONNECTION_FAILED') && error.message.includes('timeout expired')
      if (!wasSlow || monotonicNow() + CONNECT_TIMEOUT_MS > deadline) throw error
    }
  }
}

export async function limitStatements(connection: Connection, deadline: number): Promise<void> {
  const left = Math.min(2 ** 31 - 1, Math.max(1000, Math.ceil(deadline - monotonicNow())))
  await connection.query(
    `SET statement_timeout = ${left}; SET lock_timeout = 0; SET default_transaction_read_only = off`,
  )
}

/**
 * A connection to the source once nobody else is on it and it is this worker's turn, which lasts until it closes.
 * Workers wait outside, because one that waited inside would block the clone that it was waiting for.
 */
export async function takeTurn(
  url: string,
  options: CloneOptions,
  deadline: number,
): Promise<{ connection: Connection; source: string }> {
  let source: string | undefined
  let patience: number | undefined
  for (;;) {
    const connection = await connectForCopying(url, deadline)
    try {
      if (source === undefined) {
        source = (await connection.query('SELECT current_database()')).rows[0]?.[0] ?? ''
        options.approve(source)
      }
      const visitors = (await connection.query(VISITORS)).rows
      if (visitors.length === 0 && (await tryLock(connection, TURN))) return { connection, source }
      const now = monotonicNow()
      patience = visitors.length > 0 ? (patience ?? now + options.lockTimeout) : undefined
      if (patience !== undefined && now >= Math.min(patience, deadline))
        throw cloneFailed(source, inUse(visitors))
      if (now >= deadline) {
        throw cloneFailed(
          source,
          `other workers' clones took over ${options.timeout} ms. Raise "timeout", or ${READY_MADE}.`,
        )
      }
    } catch (error) {
      await connection.close()
      throw error
    }
    await connection.close()
    await sleep(30 + Math.random() * 120)
  }
}

function inUse(visitors: (string | null)[][]): string {
  const named = visitors.slice(0, MOST_NAMED).map(([pid, user, application, address]) => {
    const details = [
      `user ${quote(user ?? '')}`,
      application && `application ${quote(application)}`,
      address && `from ${address}`,
    ]
    return `process ${pid} (${details.filter(Boolean).join(', ')})`
  })
  const more = visitors.length > MOST_NAMED ? ` and ${visitors.length - MOST_NAMED} more` : ''
  return (
    `PostgreSQL clones only a database that nobody is connected to, and it is held by ${named.join(', ')}${more}. ` +
    `Disconnect them (the application under test should connect to databaseUrl()), or ${READY_MADE}.`
  )
}
