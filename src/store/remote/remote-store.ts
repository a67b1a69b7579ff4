import { randomUUID } from 'node:crypto'
import type { DataRange } from '../../dataset/model.js'
import { kindNamed } from '../../dialects/registry.js'
import { CucumberDbError } from '../../errors.js'
import type { Load } from '../../rows/bind/model.js'
import type { Catalog } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { clearInterval, setInterval } from '../../timers.js'
import type { BuiltInOperation } from '../operations/operation-names.js'
import { type Call, untilAborted } from '../session/call.js'
import type { Sql } from '../session/script.js'
import type { QueryResult } from '../statements/query.js'
import type { NormalizeRequest, ReadRequest } from '../statements/read.js'
import type { Store } from '../store.js'
import type { Captures } from '../write/context.js'
import type { Message, Task } from './messages.js'
import { rulesFor } from './older-endpoint.js'
import { type CatalogAnswer, RENEWAL_MS } from './protocol.js'
import type { Transport } from './transport.js'

/** How long a message that only tidies up may take. The lease's expiry covers for one that is lost. */
const NOTICE_MS = 5000

/** The path of a range's file is of no use to an endpoint. */
function withoutPath<Part extends { range?: DataRange | undefined }>(part: Part): Part {
  return part.range ? { ...part, range: { ...part.range, dataFile: undefined } } : part
}

function completed(catalog: Catalog): Catalog {
  const { completeCatalog, grammar } = kindNamed(catalog.dialect)
  return { ...(completeCatalog?.(catalog) ?? catalog), quoting: grammar.quoting }
}

/** A database behind an endpoint. */
export class RemoteStore implements Store {
  private readonly client = randomUUID()
  private readonly renewal: NodeJS.Timeout | undefined
  private known: Required<CatalogAnswer> | undefined
  private isRenewing = false
  private closing: Promise<void> | undefined

  constructor(
    private readonly transport: Transport,
    private readonly isExclusive: boolean,
  ) {
    if (isExclusive) this.renewal = setInterval(() => void this.renew(), RENEWAL_MS).unref()
  }

  async catalog(call: Call, age: 'fresh' | 'cached'): Promise<Catalog> {
    const { known } = this
    if (age === 'cached' && known) return known.catalog
    const { version, catalog, additions } = await this.ask<CatalogAnswer>(call, {
      method: 'catalog',
      age,
      known: known?.version,
    })
    if (version !== this.known?.version)
      this.known = catalog ? { version, catalog: completed(catalog), additions: additions ?? [] } : known!
    return this.known.catalog
  }

  reset(call: Call, loads: Load[]): Promise<Captures[]> {
    return this.ask(call, { method: 'reset', loads: loads.map((load) => load.map(withoutPath)) })
  }

  async confirm(call: Call, step: number): Promise<void> {
    await this.ask(call, { method: 'confirm', step })
  }

  write(call: Call, load: Load, operation: BuiltInOperation, isNamed: boolean): Promise<Captures> {
    return this.ask(call, { method: 'write', load: load.map(withoutPath), operation, isNamed })
  }

  read(call: Call, requests: ReadRequest[]): Promise<TextRow[][]> {
    return this.ask(call, { method: 'read', requests: requests.map(withoutPath) })
  }

  count(call: Call, tables: string[]): Promise<number[]> {
    return this.ask(call, { method: 'count', tables })
  }

  normalize(call: Call, request: NormalizeRequest): Promise<TextRow> {
    return this.ask(call, { method: 'normalize', ...request })
  }

  query(call: Call, sql: Sql): Promise<QueryResult> {
    return this.ask(call, { method: 'query', sql })
  }

  async script(call: Call, sql: Sql): Promise<void> {
    await this.ask(call, { method: 'script', sql })
    await this.catalog(call, 'fresh')
  }

  close(): Promise<void> {
    clearInterval(this.renewal)
    return (this.closing ??= this.notify({ kind: 'release', client: this.client }).then(() =>
      this.transport.close(),
    ))
  }

  private async ask<Result>({ rules: wanted, signal }: Call, task: Task): Promise<Result> {
    if (this.closing) throw new CucumberDbError('USAGE_INVALID', 'This database is closed. Connect again.')
    const { client, isExclusive } = this
    const id = randomUUID()
    // The catalog tells what the endpoint knows, and does not depend on the client's rules.
    const rules =
      task.method === 'catalog' ? { ...wanted, reuse: true } : rulesFor(this.known?.additions ?? [], wanted)
    return untilAborted(
      signal,
      () =>
        this.transport.send(
          { kind: 'task', client, id, isExclusive, readsMarks: true, rules, task },
          signal,
        ) as Promise<Result>,
      // Hanging up cancels too, but a proxy may not pass that on, and we would not know when it is done.
      () => this.notify({ kind: 'cancel', client, id }),
    )
  }

  private async renew(): Promise<void> {
    if (this.isRenewing) return
    this.isRenewing = true
    await this.notify({ kind: 'renew', client: this.client })
    this.isRenewing = false
  }

  private async notify(message: Message): Promise<void> {
    await this.transport.send(message, AbortSignal.timeout(NOTICE_MS)).catch(() => {})
  }
}
