import type { Duplex } from 'node:stream'
import type { PGlite } from '@electric-sql/pglite'
import { CucumberDbError, messageOf } from '../../errors.js'
import { sleep } from '../../timers.js'
import type { Access } from '../kind.js'
import { postgresDialect } from '../postgres/dialect.js'
import { postgresDriver } from '../postgres/driver.js'
import { PgliteSession } from './pglite-session.js'
import { readArchive, writeArchive } from './cache.js'
import { listen, type Listener } from './listener.js'
import { Multiplexer } from './multiplexer.js'
import { startPglite } from './pglite.js'
import { PipeEnd } from './pipe.js'

export interface Embedded extends Pick<Access, 'driver' | 'dialect'> {
  /** A new connection from this process, for `new pg.Client({ stream })`. */
  stream(): Duplex
  /** Starts listening on the loopback address, the first time. */
  url(): Promise<string>
  /** Whether the database is as `save` left it under this cache key, rather than blank. */
  restored: boolean
  /** Keeps the database as it is now for later starts with this cache key. Never fails. */
  save(): Promise<void>
  close(): Promise<void>
}

const GRACE_MS = 500

// Starting from an archive is a crash recovery, which empties unlogged tables.
const UNLOGGED_ROWS = `SELECT oid FROM pg_class WHERE relpersistence = 'u' AND relkind = 'r' AND pg_relation_size(oid) > 0`

/** Starts a PostgreSQL database in this process's memory. */
export async function startEmbedded(options: {
  cacheKey: string | undefined
  lockTimeout: number
}): Promise<Embedded> {
  const { cacheKey, lockTimeout } = options
  const saved = cacheKey === undefined ? undefined : await restore(cacheKey)
  const cached = saved ?? (await restore(undefined))
  const pglite = cached ?? (await create())
  // Compressing goes on beside the first scenario.
  const savingBlank = cached ? undefined : writeArchive(undefined, await archiveOf(pglite))
  const session = new PgliteSession(pglite)
  const multiplexer = new Multiplexer(session, lockTimeout)
  let listening: Promise<Listener> | undefined
  let closing: Promise<void> | undefined

  function stream(): Duplex {
    const [ours, theirs] = PipeEnd.pair()
    multiplexer.accept(ours)
    return theirs
  }

  async function close(): Promise<void> {
    const listener = await listening?.catch(() => undefined)
    listener?.close()
    // pg's `pool.end()` resolves before its clients have left, and one that we sent away would crash its process.
    for (let waited = 0; listener && multiplexer.hasClients && waited < GRACE_MS; waited += 10)
      await sleep(10)
    multiplexer.stop('the embedded database was closed')
    await savingBlank
    if (!session.hasCrashed) await pglite.close().catch(() => {})
  }

  return {
    restored: saved !== undefined,
    stream,
    driver: postgresDriver(stream),
    dialect: postgresDialect(),
    async url() {
      if (closing)
        throw new CucumberDbError('USAGE_INVALID', 'The embedded database is closed. Connect again.')
      return (await (listening ??= listen(multiplexer))).url
    },
    async save() {
      try {
        if (cacheKey === undefined || !multiplexer.vacate() || session.run(UNLOGGED_ROWS).length > 0) return
        session.run('CHECKPOINT')
        await writeArchive(cacheKey, await archiveOf(pglite, false))
      } catch {
        // The next start runs the migrations again.
      }
    },
    close: () => (closing ??= close()),
  }
}

async function restore(key: string | undefined): Promise<PGlite | undefined> {
  const archive = await readArchive(key)
  return archive && startPglite(archive).catch(() => undefined)
}

async function create(): Promise<PGlite> {
  try {
    return await startPglite()
  } catch (cause) {
    throw new CucumberDbError(
      'CONNECTION_FAILED',
      `The embedded database did not start: ${messageOf(cause)}. Reinstall @electric-sql/pglite, or set "url" to a server.`,
      { cause },
    )
  }
}

async function archiveOf(pglite: PGlite, needsCheckpoint = true): Promise<Uint8Array> {
  return new Uint8Array(await (await pglite.dumpDataDir('none', needsCheckpoint)).arrayBuffer())
}
