import type { Runner } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import type { Call } from './call.js'

/** A stretch of time in which nothing was committed. What was read in it still holds. */
export interface Epoch {
  /** See `Dialect.commitCount`. */
  readonly commits: string | undefined
  /** How many writes of ours had ended before it. */
  readonly writes: number
  /** Epochs that share this object have the same schema. */
  readonly schema: object
}

interface WatchedSession {
  dialect: Dialect
  ownConnection: { connects: number }
  scenario: object | undefined
}

/** Tells whether anything has been committed since we last looked. Use it only while the session is yours. */
export class CommitWatch {
  /** As of the last look, or of the last `continueAfter`. It may be over. */
  latest: Epoch | undefined
  private writes = 0
  private lookedIn: Call | undefined

  constructor(private readonly session: WatchedSession) {}

  /** Gives the same object as before unless something may have been committed. */
  async look(runner: Runner, call: Call): Promise<Epoch> {
    const { dialect, ownConnection, scenario } = this.session
    const count = await dialect.commitCount(runner)
    const commits = count && `${scenario ? 'scenario' : ownConnection.connects} ${count}`
    const { latest, writes } = this
    this.lookedIn = call
    // In a scenario's transaction the application writes through our session, where nothing counts it.
    const isSame =
      !scenario && commits !== undefined && commits === latest?.commits && writes === latest.writes
    return isSame ? latest : (this.latest = { commits, writes, schema: {} })
  }

  /** As `look`, unless this step has looked already. */
  async lookOnce(runner: Runner, call: Call): Promise<Epoch> {
    return this.lookedIn === call ? this.latest! : this.look(runner, call)
  }

  /** Call it whenever a write of ours has ended, well or not. */
  noteWrite(): void {
    this.writes++
    this.lookedIn = undefined
  }

  /** The epoch that follows `before` if the one write since is the only commit. Undefined if we wrote more. */
  continueAfter(before: Epoch | undefined, isSchemaSame: boolean): Epoch | undefined {
    if (!before || before !== this.latest || this.writes !== before.writes + 1) return undefined
    return (this.latest = { ...before, writes: this.writes, schema: isSchemaSame ? before.schema : {} })
  }
}
