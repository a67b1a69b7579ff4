import { createHash, timingSafeEqual } from 'node:crypto'
import { errorResponse, type WireMessage, message, READY, readString } from './wire.js'

/** It passes the guard, so that an endpoint or a command can be given the database's URL. */
export const DATABASE = 'embedded_test'
export const USER = 'postgres'

const CANCEL_REQUEST = 80877102
const ENCRYPTION_REQUESTS = [80877103, 80877104]
const PROTOCOL_3 = 3 << 16
const NOT_SETTINGS = /^(?:user|database|options|replication|_pq_\..*)$/

export type Step =
  | { next: 'continue'; reply: WireMessage[] | Buffer }
  | { next: 'refuse'; error: WireMessage }
  | { next: 'cancel'; key: Buffer }
  | { next: 'serve'; settings: Map<string, string> }

/** The opening of a connection. It never needs the session, so nobody waits to connect. */
export class Handshake {
  private parameters: Map<string, string> | undefined

  /** A client inside this process needs no password. */
  constructor(private readonly password: string | undefined) {}

  get expectsPassword(): boolean {
    return this.parameters !== undefined
  }

  step({ type, body }: WireMessage): Step {
    if (this.parameters) return this.authenticate(type === 'p' ? readString(body)[0] : '', this.parameters)
    const version = body.length < 4 ? 0 : body.readInt32BE()
    if (version === CANCEL_REQUEST) return { next: 'cancel', key: body.subarray(4) }
    if (ENCRYPTION_REQUESTS.includes(version)) return { next: 'continue', reply: Buffer.from('N') }
    if (version >> 16 !== 3) return refuse('0A000', 'unsupported frontend protocol')
    this.parameters = readParameters(body)
    if (this.password === undefined) return { next: 'serve', settings: settingsOf(this.parameters) }
    const downgrade = version === PROTOCOL_3 ? [] : [message('v', PROTOCOL_3, 0)]
    return { next: 'continue', reply: [...downgrade, message('R', 3)] }
  }

  private authenticate(password: string, parameters: Map<string, string>): Step {
    const user = parameters.get('user')
    if (!timingSafeEqual(digest(password), digest(this.password ?? '')) || user !== USER) {
      return refuse('28P01', `password authentication failed for user "${user}"`)
    }
    const database = parameters.get('database') || user
    if (database !== DATABASE) return refuse('3D000', `the embedded server has no database "${database}"`)
    return { next: 'serve', settings: settingsOf(parameters) }
  }
}

/** What a server says once it accepts a client. */
export function welcome(reported: Map<string, string>, key: Buffer): WireMessage[] {
  const statuses = [...reported].map(([name, value]) => message('S', name, value))
  return [message('R', 0), ...statuses, message('K', key), READY]
}

function refuse(code: string, text: string): Step {
  return { next: 'refuse', error: errorResponse('FATAL', code, text) }
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest()
}

function readParameters(body: Buffer): Map<string, string> {
  const parts = body.toString('utf8', 4).split('\0')
  const parameters = new Map<string, string>()
  for (let at = 0; parts[at]; at += 2) parameters.set(parts[at] ?? '', parts[at + 1] ?? '')
  return parameters
}

/** `options` holds a command line: `-c name=value` or `--name=value`, with backslashes before spaces. */
function settingsOf(parameters: Map<string, string>): Map<string, string> {
  const settings = new Map<string, string>()
  for (const [word] of (parameters.get('options') ?? '').matchAll(/(?:\\.|\S)+/gs)) {
    const [, name, value = ''] = /^(?:-c|--)?([^=]+)=(.*)$/s.exec(word.replace(/\\(.)/gs, '$1')) ?? []
    if (name) settings.set(name.replaceAll('-', '_').toLowerCase(), value)
  }
  for (const [name, value] of parameters)
    if (!NOT_SETTINGS.test(name)) settings.set(name.toLowerCase(), value)
  return settings
}
