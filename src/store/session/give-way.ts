import { monotonicNow, sleep } from '../../timers.js'

const FIRST_WAIT_MS = 20
const GROWTH = 1.25
/** Well below the second after which PostgreSQL looks for a deadlock. */
const LONGEST_WAIT_MS = 500
const LONGEST_PAUSE_MS = 20

/** Lets a write fail at another session's lock and start again, so that the other never becomes a deadlock's victim. */
export class GivingWay {
  private tries = 0
  private deadline: number | undefined

  constructor(private readonly lockTimeout: number) {}

  /** It grows, so that a session with long transactions cannot keep us out for ever. */
  get afterMs(): number {
    return Math.ceil(Math.min(FIRST_WAIT_MS * GROWTH ** this.tries, LONGEST_WAIT_MS, this.lockTimeout))
  }

  /** Call it after a try has given way. Gives false once that has gone on for `lockTimeout`. */
  async pause(): Promise<boolean> {
    this.deadline ??= monotonicNow() + this.lockTimeout - this.afterMs
    if (monotonicNow() >= this.deadline) return false
    // A fixed pause could stay in step with a poller.
    await sleep(Math.random() * Math.min(++this.tries * 2, LONGEST_PAUSE_MS))
    return true
  }
}
