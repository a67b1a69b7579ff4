import type { PgliteSession } from './pglite-session.js'
import { Channels } from './channels.js'
import type { Client } from './client.js'
import type { Request } from './inbox.js'
import { PreparedStatements } from './prepared.js'
import { SettingHints } from './setting-hints.js'
import { SessionSettings } from './settings.js'
import { type WireMessage, readString } from './wire.js'

/** What a server would keep in a client's own session. */
interface SessionState {
  client: Client
  settings: SessionSettings
  prepared: PreparedStatements
  channels: Channels
  lastSql: string
}

/** Makes PGlite's one session look to each client like its own. */
export class SharedSession {
  private readonly states = new Map<Client, SessionState>()
  private readonly departed: SessionState[] = []
  private readonly hints: SettingHints
  /** The client whose settings are in place. */
  private installed: SessionState | undefined
  private mustReinstall = false
  private mustListenAgain = false

  constructor(private readonly pglite: PgliteSession) {
    this.hints = new SettingHints(pglite)
  }

  lastSqlOf(client: Client): string {
    return this.states.get(client)?.lastSql ?? ''
  }

  /** Runs a request, and gives the replies for its client. Clients may change only while the pglite is idle. */
  run(client: Client, request: Request): WireMessage[] {
    const state = this.stateOf(client)
    if (this.pglite.isIdle && (this.installed !== state || this.mustReinstall)) this.install(state)
    const [first] = request
    const { replies, sql } =
      first.type === 'Q'
        ? { replies: this.pglite.send(request), sql: readString(first.body)[0] }
        : state.prepared.send(first)
    if (sql !== undefined) {
      state.lastSql = sql
      this.hints.seeStatement(sql, first.type === 'B' ? first.body : undefined)
    }
    for (const reply of replies) {
      if (reply.type === 'C') this.followCommand(state, readString(reply.body)[0])
      else if (reply.type === 'A') this.notify(reply)
    }
    // The inbox has already asked for a COPY's rows.
    return replies.filter(({ type }) => type !== 'A' && type !== 'G')
  }

  /** Its traces are removed when the session next changes hands. */
  forget(client: Client): void {
    const state = this.states.get(client)
    if (state) this.departed.push(state)
    this.states.delete(client)
  }

  /** Leaves the idle session with nobody's settings. */
  vacate(): void {
    this.installed?.settings.uninstall(this.hints)
    this.installed = undefined
    for (const { prepared } of this.departed.splice(0)) prepared.closeAll()
    if (this.mustListenAgain)
      this.pglite.run([...this.states.values()].map(({ channels }) => channels.sql).join(''))
    this.mustReinstall = this.mustListenAgain = false
  }

  private install(state: SessionState): void {
    this.vacate()
    state.prepared.unloadUnnamed()
    this.installed = state
    state.settings.install()
  }

  private followCommand(state: SessionState, tag: string): void {
    this.hints.seeCommand(tag)
    const discards = tag === 'DISCARD ALL'
    // On a server, RESET goes back to what the client connected with.
    if (discards || tag === 'RESET') this.mustReinstall = true
    if (discards || tag === 'UNLISTEN') this.mustReinstall = this.mustListenAgain = true
    if (discards) state.channels.clear()
    else if (tag.endsWith('LISTEN')) state.channels.follow(state.lastSql)
    if (discards || tag === 'DEALLOCATE ALL') {
      state.prepared.forgetAll()
      for (const { prepared } of this.states.values()) prepared.unloadAll()
    }
  }

  private notify(notification: WireMessage): void {
    for (const { client, channels } of this.states.values()) {
      if (channels.wants(notification)) client.send([notification])
    }
  }

  private stateOf(client: Client): SessionState {
    const state = this.states.get(client) ?? {
      client,
      settings: new SessionSettings(this.pglite, client.startupSettings),
      prepared: new PreparedStatements(this.pglite, client.id),
      channels: new Channels(),
      lastSql: '',
    }
    this.states.set(client, state)
    return state
  }
}
