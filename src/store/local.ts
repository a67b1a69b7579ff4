import type { Operation } from '../config/options.js'
import type { Connection } from '../dialects/connection.js'
import type { Load } from '../rows/bind/model.js'
import { ManagedSchema } from '../rows/schema/managed-schema.js'
import type { Catalog, Table } from '../rows/schema/model.js'
import type { RowParts, TextRow } from '../rows/values/value.js'
import { Backups } from './backup/backups.js'
import { InitialRows } from './backup/initial-rows.js'
import { removalsOfOperation, removalsOfReset } from './backup/removal.js'
import { TableContents } from './cache/contents.js'
import { KnownFingerprints } from './cache/known-fingerprints.js'
import { refuseUnreadable, warnOfUncleaned } from './clean/uncleaned.js'
import { guard } from './guard.js'
import { applyOwnOperation } from './operations/custom.js'
import { ensureRows } from './operations/ensure.js'
import type { BuiltInOperation } from './operations/operation-names.js'
import { applyOperation } from './operations/operations.js'
import { isQueueSetup, listsQueueSetup, refuseUnwritable } from './operations/writable.js'
import { Resetter } from './reset/resetter.js'
import type { Call } from './session/call.js'
import { CatalogCache } from './session/catalog-cache.js'
import { runScript, type Sql } from './session/script.js'
import type { Session } from './session/session.js'
import { countRows } from './statements/lookup.js'
import { type QueryResult, runQuery } from './statements/query.js'
import { normalize, type NormalizeRequest, type ReadRequest, readTables } from './statements/read.js'
import type { Store } from './store.js'
import type { Captures } from './write/context.js'
import { runWrite } from './write/run-write.js'
import { insertInOrder } from './write/storage-order.js'

/** A database that this process connects to. Every write passes the guard and `keep` here. */
export class LocalStore implements Store {
  /** Undefined for a database that we made. */
  readonly backups: Backups | undefined
  /** Only for a database that we made. */
  readonly initialRows: InitialRows | undefined
  private readonly catalogs: CatalogCache
  private readonly contents: TableContents
  private readonly resetter: Resetter

  /** `isOurs`: we made this database, so the guard has nothing to protect. `address` names its server. */
  constructor(
    readonly session: Session,
    private readonly isOurs: boolean,
    address = '',
  ) {
    this.catalogs = new CatalogCache(session)
    this.backups = isOurs ? undefined : new Backups(session, this.catalogs, address)
    this.initialRows = isOurs ? new InitialRows(session) : undefined
    const fingerprints = new KnownFingerprints(session)
    this.contents = new TableContents(session, fingerprints)
    this.resetter = new Resetter(session, fingerprints, this.contents)
  }

  catalog(call: Call, age: 'fresh' | 'cached'): Promise<Catalog> {
    return this.catalogs.get(call, age)
  }

  /** Throws unless the guard lets us write. */
  async approve(call: Call): Promise<ManagedSchema> {
    const catalog = await this.catalog(call, 'cached')
    if (!this.isOurs) guard(catalog.database, call.rules.dangerouslyAllow)
    return ManagedSchema.of(catalog, call.rules)
  }

  async reset(call: Call, loads: Load[]): Promise<Captures[]> {
    const schema = await this.admit(call, loads.flat(), false)
    refuseUnreadable(schema)
    warnOfUncleaned(call, schema)
    if (loads.some((load) => listsQueueSetup(schema, load))) {
      const captures = await this.reset(call, [])
      for (const load of loads) captures.push(await this.write(call, load, 'insert', false))
      return captures
    }
    const reset = (): Promise<Captures[]> => this.resetter.reset(call, schema, loads)
    return this.backups?.protect(call, schema, removalsOfReset(schema), reset) ?? reset()
  }

  async confirm(call: Call, step: number): Promise<void> {
    await this.approve(call)
    await this.resetter.confirm(call, step)
  }

  async write(
    call: Call,
    load: Load,
    operation: BuiltInOperation | Operation,
    isNamed: boolean,
  ): Promise<Captures> {
    const schema = await this.admit(call, load, isNamed)
    // Only the baseline is refreshed without the user's asking, so the rows that it changes are saved first.
    if (operation === 'refresh' && !isNamed) {
      await this.backups?.saveBeforeChange(call, schema, load)
      return runWrite(this.session, call, schema, load, (context) => ensureRows(context, load, () => true))
    }
    if (operation === 'insert' && listsQueueSetup(schema, load))
      return runWrite(this.session, call, schema, load, (context) =>
        ensureRows(context, load, (table) => isQueueSetup(schema, table)),
      )
    const write = (): Promise<Captures> =>
      runWrite(
        this.session,
        call,
        schema,
        load,
        (context) =>
          typeof operation === 'string'
            ? applyOperation(context, load, operation, insertInOrder)
            : applyOwnOperation(context, load, operation, this.session.driver),
        { isPatient: typeof operation !== 'string' },
      )
    const removals = typeof operation === 'string' ? removalsOfOperation(schema, load, operation) : []
    return this.backups?.protect(call, schema, removals, write) ?? write()
  }

  read(call: Call, requests: ReadRequest[]): Promise<TextRow[][]> {
    const isIsolated = requests.length > 1 || requests.some(({ range }) => range)
    const readAll = (connection: Connection, schema: ManagedSchema): Promise<TextRow[][]> =>
      readTables(connection, this.session.dialect, schema, requests)
    return this.reading(call, readAll, isIsolated ? 'read-only' : undefined)
  }

  /** As `read`, for whole tables. See `TableContents.read`. */
  async readWhole(call: Call, requests: ReadRequest[], isMark: boolean): Promise<RowParts[]> {
    const schema = ManagedSchema.of(await this.catalog(call, 'cached'), call.rules)
    return this.contents.read(call, schema, requests, isMark)
  }

  count(call: Call, ids: string[]): Promise<number[]> {
    return this.reading(call, (connection, schema) => {
      const tables = ids.map((id) => schema.byId(id))
      return countRows(connection, this.session.dialect, tables)
    })
  }

  /** The next value of each counter of these tables. */
  async nextIds(call: Call, tables: readonly Table[]): Promise<Map<string, bigint>> {
    const schema = ManagedSchema.of((await this.approve(call)).catalog, call.rules)
    return runWrite(this.session, call, schema, [], ({ counters }) =>
      counters.nextIds(tables.map(({ id }) => schema.byId(id))),
    )
  }

  normalize(call: Call, request: NormalizeRequest): Promise<TextRow> {
    return this.reading(
      call,
      (connection, schema) => normalize(connection, this.session.dialect, schema, request),
      request.typeName === undefined ? undefined : 'read-only',
    )
  }

  query(call: Call, sql: Sql): Promise<QueryResult> {
    return this.session.read(
      call,
      (connection) => runQuery(connection, this.session.dialect, sql),
      'read-only',
    )
  }

  async script(call: Call, sql: Sql): Promise<void> {
    await runScript(this.session, call, sql, (await this.approve(call)).catalog.database)
    const schema = ManagedSchema.of(await this.catalog(call, 'fresh'), call.rules)
    await runWrite(this.session, call, schema, [], ({ counters }) => counters.passScriptRows())
  }

  async close(): Promise<void> {
    await this.backups?.endRun()
    return this.session.ownConnection.close()
  }

  private async reading<T>(
    call: Call,
    work: (connection: Connection, schema: ManagedSchema) => Promise<T>,
    isolation?: 'read-only',
  ): Promise<T> {
    const schema = ManagedSchema.of(await this.catalog(call, 'cached'), call.rules)
    return this.session.read(call, (connection) => work(connection, schema), isolation)
  }

  private async admit(call: Call, load: Load, isNamed: boolean): Promise<ManagedSchema> {
    const schema = await this.approve(call)
    for (const { table, place } of load) refuseUnwritable(schema, schema.byId(table), isNamed, place)
    await this.initialRows?.count(call, schema)
    return schema
  }
}
