/** One message of PostgreSQL's protocol. Its letter means one thing from a client and another from a server. */
export interface WireMessage {
  type: string
  body: Buffer
}

/** Strings get their closing zero byte, and numbers take four bytes. */
export function message(type: string, ...parts: (string | number | Uint8Array)[]): WireMessage {
  const buffers = parts.map((part) =>
    typeof part === 'string' ? Buffer.from(`${part}\0`) : typeof part === 'number' ? int32(part) : part,
  )
  return { type, body: Buffer.concat(buffers) }
}

function int32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4)
  bytes.writeInt32BE(value)
  return bytes
}

export function errorResponse(severity: 'ERROR' | 'FATAL', code: string, text: string): WireMessage {
  return message('E', `S${severity}`, `V${severity}`, `C${code}`, `M${text}`, '')
}

export const READY = message('Z', Buffer.from('I'))

export function encode(messages: readonly WireMessage[]): Buffer {
  const bytes = Buffer.allocUnsafe(messages.reduce((size, { body }) => size + 5 + body.length, 0))
  let at = 0
  for (const { type, body } of messages) {
    bytes[at] = type.charCodeAt(0)
    bytes.writeInt32BE(body.length + 4, at + 1)
    at += 5 + body.copy(bytes, at + 5)
  }
  return bytes
}

/** The zero-terminated string at `start`, and the position after it. */
export function readString(body: Buffer, start = 0): [text: string, next: number] {
  const zero = body.indexOf(0, start)
  const end = zero < 0 ? body.length : zero
  return [body.toString('utf8', start, end), end + 1]
}

export function errorText({ body }: WireMessage): string {
  const fields = body.toString().split('\0')
  return fields.find((field) => field.startsWith('M'))?.slice(1) ?? ''
}

/** Collects bytes and hands them out as whole messages. */
export class MessageReader {
  private chunks: Buffer[] = []
  private size = 0

  add(chunk: Buffer): void {
    this.chunks.push(chunk)
    this.size += chunk.length
  }

  /** The messages that open a connection have no type. Throws when a length is impossible. */
  next({ isTyped = true, longest = 2 ** 30 } = {}): WireMessage | undefined {
    const lengthAt = isTyped ? 1 : 0
    const length = this.peek(lengthAt + 4)?.readInt32BE(lengthAt)
    if (length === undefined) return undefined
    if (length < 4 || length > longest) throw new RangeError('invalid message length')
    const end = lengthAt + length
    const bytes = this.peek(end)
    if (!bytes) return undefined
    if (bytes.length === end) this.chunks.shift()
    else this.chunks[0] = bytes.subarray(end)
    this.size -= end
    return { type: bytes.toString('latin1', 0, lengthAt), body: bytes.subarray(lengthAt + 4, end) }
  }

  /** Joins chunks only once enough have come, so that a long message is copied once. */
  private peek(length: number): Buffer | undefined {
    if (this.size < length) return undefined
    if ((this.chunks[0]?.length ?? 0) < length) this.chunks = [Buffer.concat(this.chunks)]
    return this.chunks[0]
  }
}
