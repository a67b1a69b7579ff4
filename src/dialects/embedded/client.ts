import { randomBytes } from 'node:crypto'
import type { Duplex } from 'node:stream'
import { messageOf } from '../../errors.js'
import { Handshake, welcome } from './handshake.js'
import { Inbox } from './inbox.js'
import { encode, errorResponse, type WireMessage, message, MessageReader } from './wire.js'

/** PostgreSQL's own limit on what it reads from a stranger. */
const LONGEST_GREETING = 10_000
// Far from the session's real process id, so that signalling a client's id cannot stop the server.
let lastId = 100_000

export interface Host {
  /** The settings that a server reports to a new client. */
  readonly reported: Map<string, string>
  onRequest(client: Client): void
  onCancel(key: Buffer): void
  onClose(client: Client): void
}

/** One connection to the embedded database: bytes in, requests out. */
export class Client {
  readonly id = ++lastId
  /** What a request to cancel this client's statement must quote. */
  readonly key = message('K', this.id, randomBytes(4)).body
  readonly inbox = new Inbox((messages) => this.send(messages))
  startupSettings = new Map<string, string>()
  private readonly reader = new MessageReader()
  private handshake: Handshake | undefined
  private isClosed = false

  constructor(
    private readonly socket: Duplex,
    password: string | undefined,
    private readonly host: Host,
  ) {
    this.handshake = new Handshake(password)
    socket.on('data', (chunk: Buffer) => this.receive(chunk))
    for (const event of ['end', 'close', 'error']) socket.on(event, () => this.close())
  }

  send(messages: WireMessage[] | Buffer): void {
    if (this.isClosed || messages.length === 0) return
    this.socket.write(Buffer.isBuffer(messages) ? messages : encode(messages))
  }

  close(farewell?: WireMessage): void {
    if (this.isClosed) return
    if (farewell) this.send([farewell])
    this.isClosed = true
    this.socket.end(() => this.socket.destroy())
    this.host.onClose(this)
  }

  private receive(chunk: Buffer): void {
    if (this.isClosed) return
    this.reader.add(chunk)
    try {
      for (let incoming; !this.isClosed && (incoming = this.read());) {
        if (this.handshake) this.greet(this.handshake, incoming)
        else if (incoming.type === 'X') this.close()
        else this.inbox.add(incoming)
      }
    } catch (error) {
      this.close(errorResponse('FATAL', '08P01', messageOf(error)))
    }
    if (!this.isClosed && !this.inbox.isEmpty) this.host.onRequest(this)
  }

  private read(): WireMessage | undefined {
    const { handshake } = this
    return this.reader.next(handshake && { isTyped: handshake.expectsPassword, longest: LONGEST_GREETING })
  }

  private greet(handshake: Handshake, incoming: WireMessage): void {
    const step = handshake.step(incoming)
    if (step.next === 'continue') this.send(step.reply)
    else if (step.next === 'refuse') this.close(step.error)
    else if (step.next === 'cancel') {
      this.host.onCancel(step.key)
      this.close()
    } else {
      this.handshake = undefined
      this.startupSettings = step.settings
      this.send(welcome(this.host.reported, this.key))
    }
  }
}
