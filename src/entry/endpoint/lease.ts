import { CucumberDbError, hasCode } from '../../errors.js'
import { type Call, untilAborted } from '../../store/session/call.js'
import type { OwnConnection } from '../../store/session/own-connection.js'
import { LEASE_MS } from '../../store/remote/protocol.js'
import { clearTimeout, monotonicNow, setTimeout, sleep } from '../../timers.js'

const POLL_MS = 50
const MOST_REMEMBERED = 1000

interface Holder {
  client: string
  /** Its requests under way. */
  busy: number
  heardAt: number
  /** It holds on between requests. */
  isRun: boolean
  expiry: NodeJS.Timeout
  /** Holds the server's own lock, which keeps out direct runs and other endpoints. */
  line: OwnConnection | undefined
}

function inUse(reason: string): CucumberDbError {
  return new CucumberDbError(
    'DATABASE_IN_USE',
    `${reason} Two runs would empty each other's tables. Wait for it or stop it, or give this run an endpoint of its own with CUCUMBER_DB_URL.`,
  )
}

async function lockServer(holder: Holder, { rules, signal }: Call): Promise<void> {
  const { line } = holder
  if (!line) return
  signal.throwIfAborted()
  const opening = line.open(rules)
  const giveUp = async (): Promise<void> => {
    holder.line = undefined
    // It may still be connecting, with nothing to close yet.
    void Promise.allSettled([opening, line.close()]).then(() => line.close().catch(() => {}))
  }
  try {
    await untilAborted(signal, () => opening, giveUp)
  } catch (error) {
    if (!hasCode(error, 'DATABASE_IN_USE')) throw error
    throw new CucumberDbError(
      error.code,
      `${error.reason} A run that uses the endpoint cannot also connect to its database directly, or call databaseUrl() for it: use a profile for each way.`,
    )
  }
}

/** Lets one client at a time use the database. A run holds it until it ends or falls silent. */
export class Lease {
  private holder: Holder | undefined
  /** Runs that fell silent, and whether another client has been in since. */
  private readonly lapsed = new Map<string, boolean>()
  private freeing: Promise<unknown> = Promise.resolve()

  /** `newLine` is given for a run, and gives nothing where the database has no other users. */
  async hold<T>(
    client: string,
    call: Call,
    newLine: (() => OwnConnection | undefined) | undefined,
    work: () => Promise<T>,
  ): Promise<T> {
    const holder = await this.take(client, call)
    try {
      if (newLine) {
        await this.freeing
        holder.line ??= newLine()
        await lockServer(holder, call)
        holder.isRun = true
      }
      return await work()
    } finally {
      holder.busy--
      this.renew(client)
      if (!holder.isRun && !holder.busy) await this.release(client)
    }
  }

  /** Who holds it now. */
  get client(): string | undefined {
    return this.holder?.client
  }

  renew(client: string): void {
    if (this.holder?.client !== client) return
    this.holder.heardAt = monotonicNow()
    this.holder.expiry.refresh()
  }

  /** Without a client, whoever holds it. */
  async release(client = this.holder?.client): Promise<void> {
    const { holder } = this
    if (holder && holder.client === client) {
      this.holder = undefined
      clearTimeout(holder.expiry)
      this.freeing = Promise.allSettled([this.freeing, holder.line?.close()]).then(() => {})
    }
    await this.freeing
  }

  private async take(client: string, { rules, signal }: Call): Promise<Holder> {
    const since = monotonicNow()
    while (this.holder && this.holder.client !== client) {
      // A holder that shows no sign of life was probably killed, so its lease is waited out.
      if (monotonicNow() - since >= rules.lockTimeout && this.holder.heardAt > since)
        throw inUse(
          `Another run of cucumber-db is using this endpoint, and did not finish within ${rules.lockTimeout} ms.`,
        )
      await sleep(POLL_MS)
      signal.throwIfAborted()
    }
    const wasDisplaced = this.lapsed.get(client)
    this.lapsed.delete(client)
    if (wasDisplaced)
      throw inUse(`This run was silent for ${LEASE_MS} ms, and another run has used the endpoint since.`)
    for (const other of this.lapsed.keys()) this.lapsed.set(other, true)
    this.holder ??= {
      client,
      busy: 0,
      heardAt: since,
      isRun: false,
      line: undefined,
      expiry: setTimeout(() => this.expire(client), LEASE_MS).unref(),
    }
    this.holder.busy++
    return this.holder
  }

  private expire(client: string): void {
    if (this.holder?.busy) return this.renew(client)
    this.lapsed.set(client, false)
    if (this.lapsed.size > MOST_REMEMBERED) this.lapsed.delete(this.lapsed.keys().next().value!)
    void this.release(client)
  }
}
