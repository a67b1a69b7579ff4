import { identifier } from '../postgres/quote.js'
import { type WireMessage, readString } from './wire.js'

const COMMAND = /(?:^|;)\s*(un)?listen\b\s*(?:"((?:[^"]|"")+)"|([^\s;]+))/gi

/** The channels that one client listens on. The session listens on everyone's. */
export class Channels {
  private readonly names = new Set<string>()

  /** Follows the LISTEN and UNLISTEN statements in SQL that has run. */
  follow(sql: string): void {
    for (const [, stops, quoted, bare = ''] of sql.matchAll(COMMAND)) {
      const name = quoted?.replaceAll('""', '"') ?? bare.toLowerCase()
      if (!stops) this.names.add(name)
      else if (bare === '*') this.clear()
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
