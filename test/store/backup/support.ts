import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { runCommand } from '../../../src/entry/cli/main.js'
import { connect } from '../../../src/index.js'
import { BACKUP_LIMITS } from '../../../src/store/backup/limits.js'
import { makeFolder } from '../../engine/export/folder.js'
import { useTarget } from '../../support/targets.js'

export const SHOP = `create table country (code varchar(2) primary key, name varchar(20));
  create table owner (id $id, name varchar(20) unique, country varchar(2), foreign key (country) references country (code));
  create table car (id $id, model varchar(20), owner_id int, foreign key (owner_id) references owner (id) on delete cascade)`
export const WANTED = `insert into country values ('no', 'Norway'), ('fr', 'France');
  insert into owner values (1, 'Ada', 'no'), (7, 'Bob', 'fr'); insert into car values (3, 'Fiat', 7)`
export const TEST_ROWS = {
  country: [{ code: 'de', name: 'Germany' }],
  owner: [{ id: 1, name: 'Bob', country: 'de' }],
  car: [{ id: 1, model: 'Opel', owner_id: 1 }],
}

export function limit(changes) {
  const before = { ...BACKUP_LIMITS }
  Object.assign(BACKUP_LIMITS, changes)
  onTestFinished(() => void Object.assign(BACKUP_LIMITS, before))
}

/** Collects this process's warnings for the current test. The function gives those since its last call. */
export function watchWarnings() {
  const warnings = []
  const spy = vi
    .spyOn(process, 'emitWarning')
    .mockImplementation((message, { code } = {}) => void warnings.push(`${code}: ${message}`))
  onTestFinished(() => spy.mockRestore())
  return () => warnings.splice(0)
}

/** Runs the command in this process. */
export async function command(...args) {
  const output = { stdout: '', stderr: '' }
  const listeners = process.stdout.listeners('error')
  const spies = ['stdout', 'stderr'].map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => Boolean((output[name] += text))),
  )
  try {
    return { code: await runCommand(args, () => undefined), ...output }
  } finally {
    for (const spy of spies) spy.mockRestore()
    for (const listener of process.stdout.listeners('error'))
      if (!listeners.includes(listener)) process.stdout.off('error', listener)
  }
}

/** As `useTarget`, with a cache folder of the test's own. `run` is one run, and gives its warnings. */
export function useBackups(target) {
  const fresh = useTarget(target)
  return async (schema) => {
    const cache = makeFolder({ 'config.json': '{}' })
    const made = await fresh(schema)
    for (const name of ['XDG_CACHE_HOME', 'HOME', 'TMPDIR']) vi.stubEnv(name, cache.folder)
    onTestFinished(() => vi.unstubAllEnvs())
    const warnings = watchWarnings()
    const restore = (...args) =>
      command('restore', '--url', made.url, '--config', cache.at('config.json'), ...args)
    return {
      ...made,
      cache,
      warnings,
      restore,
      ids: async () => (await restore('--list')).stdout.match(/^\d{8}-\S+/gm) ?? [],
      files: () =>
        readdirSync(cache.folder, { recursive: true })
          .filter((name) => name.startsWith('cucumber-db'))
          .map((name) => join(cache.folder, name)),
      async run(work, options = {}) {
        const db = await connect({ url: made.url, ...options })
        await work(db).finally(() => db.close())
        return warnings()
      },
      async dump(...tables) {
        const names = tables.length ? tables : ['country', 'owner', 'car']
        const rows = []
        for (const name of names) rows.push(await made.sql(`select * from ${name} order by 1`))
        return rows
      },
    }
  }
}
