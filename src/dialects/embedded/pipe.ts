import { Duplex } from 'node:stream'

/** One end of a connection inside this process, with the methods of a socket that `pg` calls. */
export class PipeEnd extends Duplex {
  private peer: PipeEnd | undefined

  static pair(): [PipeEnd, PipeEnd] {
    const [a, b] = [new PipeEnd({ allowHalfOpen: false }), new PipeEnd({ allowHalfOpen: false })]
    a.peer = b
    b.peer = a
    return [a, b]
  }

  connect(): this {
    process.nextTick(() => this.emit('connect'))
    return this
  }

  setNoDelay(): this {
    return this
  }

  setKeepAlive(): this {
    return this
  }

  ref(): this {
    return this
  }

  unref(): this {
    return this
  }

  override _read(): void {}

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    // A copy, as the writer may reuse its buffer.
    this.deliver(Buffer.from(chunk))
    done()
  }

  override _final(done: () => void): void {
    this.deliver(null)
    done()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.deliver(null)
    done(error)
  }

  /** Never at once: like a socket's, the peer's listeners must not run inside a write. */
  private deliver(chunk: Buffer | null): void {
    const { peer } = this
    if (chunk === null) this.peer = undefined
    if (peer) process.nextTick(() => peer.destroyed || peer.push(chunk))
  }
}
