import type { Settings } from '../../config/settings.js'
import type { Driver } from '../../dialects/connection.js'
import type { CloneDatabase } from '../../dialects/clone.js'
import type { Dialect } from '../../dialects/dialect.js'
import { guard } from '../guard.js'
import { withCall } from '../session/call.js'
import { Session } from '../session/session.js'
import type { OpenDatabase, OpenOptions } from './open.js'
import { openLocal } from './local.js'
import { migrate } from './migrate.js'

interface Kind {
  driver(url: string): Driver
  dialect(): Dialect
  copy(): Promise<{ cloneDatabase: CloneDatabase }>
}

async function kindOf(url: string): Promise<Kind> {
  if (/^postgres/i.test(url)) {
    const [{ postgresDriver }, { postgresDialect }] = await Promise.all([
      import('../../dialects/postgres/driver.js'),
      import('../../dialects/postgres/dialect.js'),
    ])
    return {
      driver: postgresDriver,
      dialect: postgresDialect,
      copy: () => import('../../dialects/postgres/clone.js'),
    }
  }
  const [{ mysqlDriver }, { mysqlDialect }] = await Promise.all([
    import('../../dialects/mysql/driver.js'),
    import('../../dialects/mysql/dialect.js'),
  ])
  return { driver: mysqlDriver, dialect: mysqlDialect, copy: () => import('../../dialects/mysql/clone.js') }
}

export async function openServer(
  configured: string,
  settings: Settings,
  options: OpenOptions,
): Promise<OpenDatabase> {
  const { worker, isExclusive, isReadOnly } = options
  const { lockTimeout, timeout, dangerouslyAllow } = settings
  const kind = await kindOf(configured)
  const approve = (name: string): void => guard(name, dangerouslyAllow)
  const copy =
    worker === undefined
      ? undefined
      : await (await kind.copy()).cloneDatabase(configured, worker, { lockTimeout, timeout, approve })
  const url = copy?.url ?? configured
  const session = new Session(kind.driver(url), kind.dialect(), false)
  if (isExclusive && !copy) session.ownConnection.claim()
  const parts = {
    session,
    isOurs: copy !== undefined,
    url: () => Promise.resolve(url),
    dispose: async () => copy?.drop(),
  }
  return openLocal(parts, async (backend) => {
    if (isReadOnly) await withCall(settings, (call) => backend.store.catalog(call, 'fresh'))
    else await migrate(backend, settings)
  })
}
