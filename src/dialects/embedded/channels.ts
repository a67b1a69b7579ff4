import { atSemicolons, tokenize } from '../../sql/tokens.js'
import { identifier, quoting } from '../postgres/quote.js'
import { type WireMessage, readString } from './wire.js'

/** The channels that one client listens on. The session listens on everyone's. */
export class Channels {
  private readonly names = new Set<string>()

  /** Follows the LISTEN and UNLISTEN statements in SQL that has run. */
  follow(sql: string): void {
    if (!/listen/i.test(sql)) return
    for (const [command, channel] of atSemicolons(tokenize(sql, quoting))) {
      if (!channel || !/^(?:UN)?LISTEN$/.test(command!.keyword)) continue
      const name = channel.kind === 'name' ? channel.value : channel.value.toLowerCase()
      if (command!.keyword === 'LISTEN') this.names.add(name)
      else if (channel.keyword === '*') this.clear()
      else this.names.delete(name)
    }
  }

  clear(): void {
    this.names.clear()
  }

  wants(notification: WireMessage): boolean {
    return this.names.has(readString(notification.body, 4)[0])
  }

  /** Listens again, after another client's UNLISTEN. */
  get sql(): string {
    return [...this.names].map((name) => `LISTEN ${identifier(name)};`).join('')
  }
}
