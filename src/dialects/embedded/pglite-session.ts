import type { PGlite } from '@electric-sql/pglite'
import { encode, errorText, type WireMessage, message, MessageReader } from './wire.js'

/** The status with which PGlite's main loop leaves after an ordinary SQL error. */
const SQL_ERROR = 100

// PGlite cannot wait for input: a COPY that finds none ends the server. Outside a COPY this is ignored.
const NO_ROWS = message('f', 'the embedded database takes COPY FROM STDIN only as a query of its own')

export class StatementError extends Error {}

/** PGlite's one session. Everything here is synchronous, so nothing can come between two calls. */
export class PgliteSession {
  /** As in ReadyForQuery: idle, in a transaction, or in a failed one. */
  private status = 'I'
  /** Whether messages of the extended protocol are waiting for their Sync. */
  private isMidway = false
  private crash: Error | undefined

  constructor(private readonly pglite: PGlite) {
    // PGlite swallows any other exception and may then loop for ever. Its recovery step is the way out.
    const module = pglite.Module
    const { _PostgresMainLoopOnce: step, _PostgresMainLongJmp: recover } = module
    module._PostgresMainLoopOnce = () => {
      try {
        step()
      } catch (error) {
        if ((error as { status?: number }).status !== SQL_ERROR) this.crash ??= asError(error)
        throw { status: SQL_ERROR }
      }
    }
    module._PostgresMainLongJmp = () => {
      if (this.crash) throw this.crash
      recover()
    }
  }

  get isIdle(): boolean {
    return this.status === 'I' && !this.isMidway
  }

  get hasCrashed(): boolean {
    return this.crash !== undefined
  }

  /** Throws if PGlite has crashed, which is for good. */
  send(input: WireMessage | WireMessage[]): WireMessage[] {
    const messages = Array.isArray(input) ? input : [input]
    if (this.crash) throw this.crash
    const reader = new MessageReader()
    const mayCopy = messages.some(({ type }) => type === 'Q' || type === 'E')
    const { exitCode } = process
    this.pglite
      .execProtocolRawStream(encode(mayCopy ? [...messages, NO_ROWS] : messages), {
        syncToFs: false,
        onRawData: (bytes) => reader.add(Buffer.from(bytes)),
      })
      .catch((error: unknown) => (this.crash ??= asError(error)))
    if (process.exitCode !== exitCode) process.exitCode = exitCode
    if (this.crash) throw this.crash

    const replies: WireMessage[] = []
    for (let reply; (reply = reader.next());) replies.push(reply)
    const ready = replies.findLast(({ type }) => type === 'Z')
    if (ready) this.status = ready.body.toString()
    this.isMidway = !ready && (this.isMidway || messages.some(({ type }) => type !== 'H'))
    return replies
  }

  /** Runs SQL of our own, and gives the first value of each row. */
  run(sql: string): string[] {
    const replies = this.send(message('Q', sql))
    const error = replies.find(({ type }) => type === 'E')
    if (error) throw new StatementError(errorText(error))
    return replies
      .filter(({ type }) => type === 'D')
      .map(({ body }) => body.toString('utf8', 6, 6 + body.readInt32BE(2)))
  }

  /** Undoes whatever a client left unfinished. */
  rollBack(): void {
    // Sync alone would commit what was already executed, so a message that must fail goes first.
    if (this.isMidway) this.send([message('P', '', 'abandoned', Buffer.alloc(2)), message('S')])
    if (!this.isIdle) this.run('ROLLBACK')
  }
}

function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error('PostgreSQL exited')
}
