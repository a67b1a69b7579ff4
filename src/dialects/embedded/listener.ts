import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { CucumberDbError, messageOf } from '../../errors.js'
import { DATABASE, USER } from './handshake.js'
import type { Multiplexer } from './multiplexer.js'

const LOOPBACK = '127.0.0.1'

export interface Listener {
  url: string
  close(): void
}

/** Offers the database on a free port, to this machine alone. It does not keep the process alive. */
export async function listen(multiplexer: Multiplexer): Promise<Listener> {
  const password = randomBytes(24).toString('hex')
  const server = createServer({ noDelay: true }, (socket) => multiplexer.accept(socket.unref(), password))
  try {
    await once(server.listen({ host: LOOPBACK, port: 0, exclusive: true }), 'listening')
  } catch (cause) {
    throw new CucumberDbError(
      'CONNECTION_FAILED',
      `The embedded database cannot listen on ${LOOPBACK}: ${messageOf(cause)}. ` +
        'Let the code under test share db.kysely, or set "url" to a PostgreSQL server.',
      { cause },
    )
  }
  // A connection that could not be accepted is that client's failure, not this process's.
  server.unref().on('error', () => {})
  const { port } = server.address() as AddressInfo
  return {
    // Without sslmode, PGSSLMODE could make clients insist on TLS.
    url: `postgres://${USER}:${password}@${LOOPBACK}:${port}/${DATABASE}?sslmode=disable`,
    close: () => server.close(),
  }
}
