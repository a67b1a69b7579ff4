import { groupBy } from '../../collections.js'
import type { Runner } from '../../dialects/connection.js'
import type { Fingerprint, FingerprintQuery } from '../../dialects/fingerprint.js'
import type { Table } from '../../rows/schema/model.js'
import type { Epoch } from '../session/commit-watch.js'
import type { Session } from '../session/session.js'
import type { Transaction } from '../session/transaction.js'
import type { Segment } from './cached-table.js'

/** Fewer than this share of the small tables get a statement of their own. */
const FEW = 0.25

export type FingerprintMap = Map<FingerprintQuery, Fingerprint>

/** The fingerprints that need not be taken again, since nothing has been committed. */
export class KnownFingerprints {
  private epoch: Epoch | undefined
  private known: FingerprintMap = new Map()
  /** What the last reset left. It is verified if no other session committed meanwhile. */
  private leftByReset: Segment[] = []

  constructor(private readonly session: Session) {}

  /** `epoch` must come from a look. */
  in(epoch: Epoch): FingerprintMap {
    if (epoch !== this.epoch) this.begin(epoch, [], [])
    for (const segment of this.leftByReset.splice(0)) segment.isVerified = true
    return this.known
  }

  /** Takes those of the fingerprints that `known` lacks, and adds them to it. */
  async complete(
    runner: Runner,
    known: FingerprintMap,
    queries: readonly FingerprintQuery[],
  ): Promise<Fingerprint[]> {
    // The server keeps the plan of a statement that recurs, so the same queries are asked together each time.
    for (const [divided, group] of groupBy(queries, ({ table, where }) => (where ? table : undefined))) {
      const missing = group.filter((query) => !known.has(query))
      if (!missing.length) continue
      const isOneOff = !divided && (group.length === 1 || missing.length < group.length * FEW)
      const asked = isOneOff ? missing : group
      const found = await this.session.dialect.fingerprints(runner, asked, isOneOff ? 'once' : 'often')
      for (const [at, query] of asked.entries()) known.set(query, found[at]!)
    }
    return queries.map((query) => known.get(query)!)
  }

  /** As `Dialect.fingerprints` before a write. */
  async beforeWrite(tx: Transaction, queries: readonly FingerprintQuery[]): Promise<Fingerprint[]> {
    const { commits, dialect } = this.session
    const mayKnow = this.epoch === commits.latest && queries.some((query) => this.known.has(query))
    if (mayKnow) {
      await dialect.awaitWriters(tx, [...new Set(queries.map(({ table }) => table))])
      const fingerprints = this.in(await commits.look(tx, tx.call))
      if (fingerprints.size) return this.complete(tx, fingerprints, queries)
    }
    return dialect.fingerprints(tx, queries)
  }

  /** A reset has ended `before` and begun `after`. It changed no table but the `written`, and left `segments`. */
  carryOver(before: Epoch, after: Epoch, written: ReadonlySet<Table>, segments: Segment[]): void {
    const earlier = before === this.epoch ? [...this.known] : []
    this.begin(
      after,
      earlier.filter(([{ table }]) => !written.has(table)),
      segments,
    )
  }

  private begin(epoch: Epoch, known: [FingerprintQuery, Fingerprint][], segments: Segment[]): void {
    const fingerprints = new Map(known)
    for (const { query, rowCount, hash } of segments) fingerprints.set(query, { rows: rowCount, hash })
    this.epoch = epoch
    this.known = fingerprints
    this.leftByReset = segments
  }
}
