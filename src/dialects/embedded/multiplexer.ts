import type { Duplex } from 'node:stream'
import { messageOf } from '../../errors.js'
import { quote } from '../../words.js'
import { clearTimeout, setImmediate, setTimeout } from '../../timers.js'
import { type PgliteSession, StatementError } from './pglite-session.js'
import { Client, type Host } from './client.js'
import { SharedSession } from './session.js'
import { errorResponse, type WireMessage } from './wire.js'

const REPORTED = `server_version server_encoding client_encoding DateStyle IntervalStyle TimeZone
  integer_datetimes standard_conforming_strings is_superuser session_authorization`.split(/\s+/)

/** Decides whose turn it is. A client holds the session until its statement and its transaction are over. */
export class Multiplexer implements Host {
  readonly reported: Map<string, string>
  private readonly session: SharedSession
  private readonly clients = new Set<Client>()
  /** In order of arrival. A timer runs while its client is behind a transaction. */
  private readonly waiting = new Map<Client, NodeJS.Timeout | undefined>()
  private holder: Client | undefined
  private isScheduled = false
  /** What every client is told once the database has stopped. */
  private farewell: WireMessage | undefined

  constructor(
    private readonly pglite: PgliteSession,
    private readonly lockTimeout: number,
  ) {
    this.session = new SharedSession(pglite)
    this.reported = new Map(REPORTED.map((name) => [name, pglite.run(`SHOW ${name}`).join()]))
  }

  get hasClients(): boolean {
    return this.clients.size > 0
  }

  accept(socket: Duplex, password?: string): void {
    const client = new Client(socket, password, this)
    this.clients.add(client)
    if (this.farewell) client.close(this.farewell)
  }

  /** Readies the session for SQL of our own, unless a client is in the middle of something. */
  vacate(): boolean {
    if (this.holder && !this.clients.has(this.holder)) this.release()
    if (this.holder || this.farewell) return false
    this.session.vacate()
    return true
  }

  stop(reason: string): void {
    this.farewell ??= errorResponse('FATAL', '57P01', reason)
    for (const client of this.clients) client.close(this.farewell)
  }

  onRequest(client: Client): void {
    if (client !== this.holder && !this.waiting.has(client)) this.waiting.set(client, undefined)
    this.schedule()
  }

  onCancel(key: Buffer): void {
    const client = [...this.waiting.keys()].find((candidate) => candidate.key.equals(key))
    if (client) this.refuse(client, '57014', 'canceling statement due to user request')
  }

  onClose(client: Client): void {
    this.clients.delete(client)
    this.stopWaiting(client)
    this.session.forget(client)
    if (client === this.holder) this.schedule()
  }

  /** One turn for each pass of the event loop, so that a busy client starves neither timers nor sockets. */
  private schedule(): void {
    if (this.isScheduled) return
    this.isScheduled = true
    setImmediate(() => {
      this.isScheduled = false
      try {
        if (!this.farewell) this.takeTurn()
      } catch (error) {
        this.stop(
          `the embedded database crashed (${messageOf(error)}). ` +
            'It cannot go on in this run. Avoid the statement that was running, or set "url" to a PostgreSQL server.',
        )
      }
    })
  }

  private takeTurn(): void {
    const client = this.holder ?? this.waiting.keys().next().value
    if (!client) return
    this.stopWaiting(client)
    this.holder = client
    if (this.clients.has(client)) this.serve(client)
    if (this.pglite.isIdle || !this.clients.has(client)) return this.release()
    for (const [waiter, timer] of this.waiting) {
      if (!timer)
        this.waiting.set(
          waiter,
          setTimeout(() => this.timeOut(waiter, client), this.lockTimeout),
        )
    }
  }

  private serve(client: Client): void {
    const replies: WireMessage[][] = []
    try {
      for (let request; (request = client.inbox.take());) {
        replies.push(this.session.run(client, request))
        if (this.pglite.isIdle) break
      }
      client.send(replies.flat())
    } catch (error) {
      if (!(error instanceof StatementError)) throw error
      client.close(errorResponse('FATAL', '22023', error.message))
    }
  }

  private release(): void {
    const { holder } = this
    this.pglite.rollBack()
    this.holder = undefined
    // The queue has moved, and only the wait behind any one transaction is limited.
    for (const [waiter, timer] of this.waiting) {
      clearTimeout(timer)
      this.waiting.set(waiter, undefined)
    }
    if (holder && this.clients.has(holder) && !holder.inbox.isEmpty) this.waiting.set(holder, undefined)
    if (this.waiting.size > 0) this.schedule()
  }

  private timeOut(waiter: Client, holder: Client): void {
    this.refuse(
      waiter,
      '55P03',
      `waited ${this.lockTimeout} ms for another connection's open transaction, whose last statement was ` +
        `${quote(this.session.lastSqlOf(holder))}. The embedded database runs one transaction at a time: ` +
        'end that one first, or set "url" to a PostgreSQL server.',
    )
  }

  private refuse(client: Client, code: string, text: string): void {
    this.stopWaiting(client)
    client.inbox.refuse(code, text)
    if (!client.inbox.isEmpty) this.onRequest(client)
  }

  private stopWaiting(client: Client): void {
    clearTimeout(this.waiting.get(client))
    this.waiting.delete(client)
  }
}
