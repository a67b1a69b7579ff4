import type { Settings } from '../../config/settings.js'
import { kindOfUrl } from '../../dialects/registry.js'
import { guard } from '../guard.js'
import { withCall } from '../session/call.js'
import { Session } from '../session/session.js'
import type { OpenDatabase, OpenOptions } from './database.js'
import { openLocal } from './local.js'
import { migrate } from './migrate.js'

export async function openServer(
  configured: string,
  settings: Settings,
  options: OpenOptions,
): Promise<OpenDatabase> {
  const { worker, isExclusive, isReadOnly } = options
  const { lockTimeout, timeout, dangerouslyAllow, onConnect } = settings
  const kind = kindOfUrl(configured)!
  const isTemporary = kind.isTemporary?.(configured) ?? false
  const mayCreate = settings.migrate !== undefined && !isReadOnly
  const approve = (name: string): void => guard(name, dangerouslyAllow)
  let source: { address: string; database: string } | undefined
  const approveSource = (database: string): void => {
    approve(database)
    source = { address: kind.address(configured), database }
  }
  const clone =
    worker === undefined || isTemporary
      ? undefined
      : await (
          await kind.cloning()
        ).cloneDatabase(configured, worker, {
          lockTimeout,
          timeout,
          approve: approveSource,
          mayCreate,
          onConnect,
        })
  const url = clone?.url ?? configured
  const access = await kind.open(url, { ...settings, mayCreate, approve })
  const session = new Session(access.driver, access.dialect, false, onConnect)
  if (isExclusive && !clone) session.ownConnection.claim()
  const parts = {
    session,
    isOurs: isTemporary || clone !== undefined,
    address: kind.address(url),
    url: async () => (await access.url?.()) ?? url,
    async dispose() {
      await access.dispose?.()
      await clone?.drop()
    },
  }
  return openLocal(parts, async (database) => {
    if (isReadOnly) {
      await withCall(settings, (call) => database.store.catalog(call, 'fresh'))
      return
    }
    await migrate(database, settings)
    const { initialRows } = database.local.store
    if (initialRows) initialRows.source = source
    await withCall(settings, async (call) => database.local.store.backups?.beginRun(call))
  })
}
