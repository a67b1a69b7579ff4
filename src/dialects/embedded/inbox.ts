import { atSemicolons, tokenize } from '../../sql/tokens.js'
import { PostgresNesting } from '../postgres/nesting.js'
import { quoting } from '../postgres/quote.js'
import { errorResponse, type WireMessage, message, READY, readString } from './wire.js'

/** Messages that go to the session together: one, or a COPY with all its rows. */
export type Request = [WireMessage, ...WireMessage[]]

/** A client's requests that have not run yet. */
export class Inbox {
  private readonly requests: Request[] = []
  private copy: Request | undefined
  private skipsToSync = false

  constructor(private readonly reply: (messages: WireMessage[]) => void) {}

  get isEmpty(): boolean {
    return this.requests.length === 0
  }

  /** Throws for a message that the protocol does not have. */
  add(incoming: WireMessage): void {
    const { type } = incoming
    if (!'QPBDECHSFdcf'.includes(type)) throw new RangeError('invalid frontend message type')
    if (this.skipsToSync) {
      this.skipsToSync = type !== 'S'
      if (type === 'S') this.reply([READY])
    } else if (this.copy) this.addToCopy(this.copy, incoming)
    else if (type === 'Q' && copiesFromClient(incoming)) {
      // PGlite cannot pause for the rows, so we ask for them and run the COPY when all are here.
      this.copy = [incoming]
      this.reply([
        message('G', Buffer.from([/\bbinary\b/i.test(readString(incoming.body)[0]) ? 1 : 0, 0, 0])),
      ])
    } else if (!'dcf'.includes(type)) this.requests.push([incoming])
  }

  take(): Request | undefined {
    return this.requests.shift()
  }

  /** Fails the first statement as a server would, skipping the rest of it. The client is outside a transaction. */
  refuse(code: string, text: string): void {
    const first = this.take()?.[0].type
    if (!first) return
    let isOver = 'QFS'.includes(first)
    while (!isOver && !this.isEmpty) isOver = this.take()?.[0].type === 'S'
    this.skipsToSync = !isOver
    this.reply([errorResponse('ERROR', code, text), ...(isOver ? [READY] : [])])
  }

  private addToCopy(copy: Request, incoming: WireMessage): void {
    if ('HS'.includes(incoming.type)) return
    if (!'dcf'.includes(incoming.type)) throw new RangeError('unexpected message during COPY FROM STDIN')
    copy.push(incoming)
    if (incoming.type === 'd') return
    this.requests.push(copy)
    this.copy = undefined
  }
}

/** Whether a query's first statement is a COPY … FROM STDIN. */
function copiesFromClient({ body }: WireMessage): boolean {
  const [sql] = readString(body)
  if (!/\bstdin\b/i.test(sql)) return false
  const nesting = new PostgresNesting()
  for (const { keyword } of atSemicolons(tokenize(sql, quoting))[0] ?? []) nesting.see(keyword)
  return nesting.readsRows
}
