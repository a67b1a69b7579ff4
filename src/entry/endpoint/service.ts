import type { Settings } from '../../config/settings.js'
import { CucumberDbError } from '../../errors.js'
import { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { OpenDatabase } from '../../store/open/database.js'
import { openDatabase } from '../../store/open/open.js'
import type { Message, TaskMessage } from '../../store/remote/messages.js'
import { Refusal } from '../../store/remote/refusal.js'
import { type Call, untilAborted } from '../../store/session/call.js'
import { explained } from '../../store/session/failure.js'
import { OwnConnection } from '../../store/session/own-connection.js'
import type { Session } from '../../store/session/session.js'
import type { Store } from '../../store/store.js'
import { clearTimeout, setTimeout } from '../../timers.js'
import { escapeMarks, withoutMarks } from './older-client.js'
import { catalogAnswer } from './catalog-answer.js'
import { Lease } from './lease.js'
import {
  admitWrite,
  combineRules,
  isWrite,
  loadOf,
  refuseSql,
  refuseVolatileDefault,
  withOwnTablesKept,
} from './policy.js'

interface Running {
  client: string
  id: string
  controller: AbortController
  done: Promise<unknown>
}

function shutDown(): Refusal {
  return new Refusal(503, 'The endpoint has been closed.', 'CONNECTION_LOST')
}

function givenUp(): CucumberDbError {
  return new CucumberDbError('TIMEOUT', 'The client stopped waiting, and its work was cancelled.')
}

function claimingConnection({ driver, dialect, isEmbedded }: Session): OwnConnection | undefined {
  if (isEmbedded) return undefined
  const connection = new OwnConnection(driver, dialect)
  connection.claim()
  return connection
}

/** What an endpoint does for the messages that it has accepted. */
export class Service {
  private database: Promise<OpenDatabase> | undefined
  private readonly lease = new Lease()
  private readonly running = new Set<Running>()
  private lastToReset: string | undefined
  /** The client whose run the backups are following. */
  private lastToWrite: string | undefined
  private closing: Promise<void> | undefined

  constructor(
    private readonly settings: Settings,
    private readonly allowSql: boolean,
  ) {}

  /** `gone` aborts if the client hangs up. */
  async answer(message: Message, gone: AbortSignal): Promise<unknown> {
    if (this.closing) throw shutDown()
    const isSenders = ({ client }: Running): boolean => client === message.client
    switch (message.kind) {
      case 'task':
        return this.start(message, gone)
      case 'cancel':
        return this.cancel((each) => isSenders(each) && each.id === message.id, givenUp())
      case 'renew':
        return this.lease.renew(message.client)
      case 'release':
        await this.cancel(isSenders, givenUp())
        await this.endRun(message.client)
        return this.lease.release(message.client)
    }
  }

  close(): Promise<void> {
    return (this.closing ??= this.cancel(() => true, shutDown()).then(async () => {
      const database = await this.database?.catch(() => undefined)
      // A client that fell silent may have died long ago, and the tables been edited since.
      if (this.lease.client !== this.lastToWrite) database?.local?.store.backups?.abandonRun()
      await this.lease.release()
      await database?.close()
    }))
  }

  private async endRun(client: string): Promise<void> {
    if (this.lastToWrite !== client) return
    this.lastToWrite = undefined
    await (await this.open()).local!.store.backups?.endRun()
  }

  private async cancel(isMeant: (running: Running) => boolean, reason: Error): Promise<void> {
    const meant = [...this.running].filter(isMeant)
    for (const { controller } of meant) controller.abort(reason)
    await Promise.allSettled(meant.map(({ done }) => done))
  }

  private start(message: TaskMessage, gone: AbortSignal): Promise<unknown> {
    if (!this.allowSql) refuseSql(message.task)
    if (gone.aborted) throw givenUp()
    const { timeout } = this.settings
    const controller = new AbortController()
    gone.addEventListener('abort', () => controller.abort(givenUp()))
    const timer = setTimeout(() => {
      const reason = `The work on the database did not finish within the endpoint's ${timeout} ms, and was cancelled. If it needs longer, raise the endpoint's option "timeout".`
      controller.abort(new CucumberDbError('TIMEOUT', reason))
    }, timeout)
    const call = {
      rules: combineRules(this.settings, message.rules),
      warn: this.settings.warn,
      signal: controller.signal,
    }
    const running = { client: message.client, id: message.id, controller, done: this.inTurn(message, call) }
    this.running.add(running)
    return running.done.finally(() => {
      clearTimeout(timer)
      this.running.delete(running)
    })
  }

  /** An application may start before its database does, so it is opened when first needed, and again after a failure. */
  private open(): Promise<OpenDatabase> {
    return (this.database ??= openDatabase(this.settings).catch((error: unknown) => {
      this.database = undefined
      throw error
    }))
  }

  private async inTurn(message: TaskMessage, call: Call): Promise<unknown> {
    const { client, isExclusive, task } = message
    const { store } = (await untilAborted(call.signal, () => this.open())).local!
    if (!isExclusive && !isWrite(task)) return this.perform(store, message, call)
    const work = async (): Promise<unknown> => {
      // Somebody may have edited the tables since the last client's run.
      if (this.lastToWrite !== client) await store.backups?.beginRun(call)
      this.lastToWrite = client
      return this.perform(store, message, call)
    }
    return this.lease
      .hold(client, call, isExclusive ? () => claimingConnection(store.session) : undefined, work)
      .catch((error: unknown) => Promise.reject(explained(error, store.session.dialect) as Error))
  }

  private async perform(
    store: Store,
    { client, task, readsMarks }: TaskMessage,
    call: Call,
  ): Promise<unknown> {
    if (isWrite(task)) {
      const catalog = await store.catalog(call, 'cached')
      admitWrite(this.settings, call.rules, catalog, task)
      call.rules = withOwnTablesKept(this.settings, call.rules, catalog)
      if (!readsMarks) escapeMarks(ManagedSchema.of(catalog, this.settings), loadOf(task))
    }
    switch (task.method) {
      case 'catalog':
        return catalogAnswer(ManagedSchema.of(await store.catalog(call, task.age), this.settings), task.known)
      case 'reset': {
        const captures = await store.reset(call, task.loads)
        this.lastToReset = client
        return captures
      }
      case 'confirm':
        if (this.lastToReset === client) return store.confirm(call, task.step)
        throw new CucumberDbError(
          'ENDPOINT_REFUSED',
          'The endpoint has been restarted, or used by another run, since this scenario began. If a Before hook restarts the application, set the option "reuse" to false.',
        )
      case 'write':
        return store.write(call, task.load, task.operation, task.isNamed)
      case 'read': {
        const tables = await store.read(call, task.requests)
        if (readsMarks) return tables
        const schema = ManagedSchema.of(await store.catalog(call, 'cached'), this.settings)
        return tables.map((rows, at) => withoutMarks(schema, task.requests[at]!, rows))
      }
      case 'count':
        return store.count(call, task.tables)
      case 'normalize': {
        if (task.typeName !== undefined) return store.normalize(call, task)
        const schema = ManagedSchema.of(await store.catalog(call, 'cached'), this.settings)
        refuseVolatileDefault(schema, task)
        const texts = await store.normalize(call, task)
        return readsMarks
          ? texts
          : withoutMarks(schema, { table: task.table, columns: texts.map(() => task.column) }, [texts])[0]
      }
      case 'query':
        return store.query(call, task.sql)
      case 'script':
        return store.script(call, task.sql)
    }
  }
}
