import type { PgliteSession } from './pglite-session.js'
import { type WireMessage, message, readString } from './wire.js'

interface ParsedStatement {
  sql: string
  /** The Parse message, under the session's name for the statement. */
  parse: WireMessage
  isLoaded: boolean
}

/** One client's prepared statements. In the session they go by other names, so that clients cannot collide. */
export class PreparedStatements {
  private readonly statements = new Map<string, ParsedStatement>()
  private readonly aliases = new Map([['', '']])
  private made = 0

  constructor(
    private readonly pglite: PgliteSession,
    private readonly clientId: number,
  ) {}

  /** Runs a message of the extended protocol. `sql` is the statement it is about. */
  send({ type, body }: WireMessage): { replies: WireMessage[]; sql?: string | undefined } {
    const start = nameStart(type, body)
    if (start === undefined) return { replies: this.pglite.send({ type, body }) }
    const [name, end] = readString(body, start)
    const renamed = message(type, body.subarray(0, start), this.aliasOf(name), body.subarray(end))
    if (type === 'P') {
      const [sql] = readString(body, end)
      const replies = this.pglite.send(renamed)
      if (replies.some(isParseComplete)) this.statements.set(name, { sql, parse: renamed, isLoaded: true })
      else if (!name) this.statements.delete(name)
      return { replies, sql }
    }
    const statement = this.statements.get(name)
    const reloading = statement && type !== 'C' ? this.reload(statement) : []
    const replies = [...reloading, ...this.pglite.send(renamed)]
    if (type === 'C' && replies.some((reply) => reply.type === '3')) {
      this.statements.delete(name)
      if (name) this.aliases.delete(name)
    }
    return { replies, sql: type === 'B' ? statement?.sql : undefined }
  }

  /** Anyone's query replaces the unnamed statement. */
  unloadUnnamed(): void {
    const unnamed = this.statements.get('')
    if (unnamed) unnamed.isLoaded = false
  }

  /** Another client has deallocated everything. */
  unloadAll(): void {
    for (const statement of this.statements.values()) statement.isLoaded = false
  }

  /** This client has. */
  forgetAll(): void {
    this.statements.clear()
  }

  closeAll(): void {
    const closes = [...this.aliases.values()].filter(Boolean).map((alias) => message('C', `S${alias}`))
    if (closes.length > 0) this.pglite.send([...closes, message('S')])
  }

  private reload(statement: ParsedStatement): WireMessage[] {
    if (statement.isLoaded) return []
    const replies = this.pglite.send(statement.parse)
    statement.isLoaded = replies.some(isParseComplete)
    return replies.filter((reply) => !isParseComplete(reply))
  }

  private aliasOf(name: string): string {
    const alias = this.aliases.get(name) ?? `${this.clientId}/${++this.made}/${name.slice(0, 30)}`
    this.aliases.set(name, alias)
    return alias
  }
}

function isParseComplete({ type }: WireMessage): boolean {
  return type === '1'
}

/** Where a message names a prepared statement, if it does. */
function nameStart(type: string, body: Buffer): number | undefined {
  if (type === 'P') return 0
  if (type === 'B') return readString(body)[1]
  return (type === 'D' || type === 'C') && body.toString('latin1', 0, 1) === 'S' ? 1 : undefined
}
