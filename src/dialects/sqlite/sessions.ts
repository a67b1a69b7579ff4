import type { Runner } from '../connection.js'
import type { SessionRules, Sessions } from '../dialect.js'
import { DEFAULT_WAIT_MS } from './file.js'

const SET_BY_SCRIPTS = ['defer_foreign_keys', 'ignore_check_constraints', 'recursive_triggers', 'query_only']

function waits({ lockTimeout }: Pick<SessionRules, 'lockTimeout'>): string {
  return `PRAGMA busy_timeout = ${Math.ceil(lockTimeout)}`
}

async function saveSettings(runner: Runner, which: 'ours' | 'all'): Promise<string> {
  const statements = [waits({ lockTimeout: DEFAULT_WAIT_MS })]
  for (const name of which === 'all' ? SET_BY_SCRIPTS : ['defer_foreign_keys'])
    statements.push(`PRAGMA ${name} = ${(await runner.query(`PRAGMA ${name}`)).rows[0]![0]}`)
  return statements.join('; ')
}

export const sessions: Sessions = {
  // Inside a scenario's transaction, SQLite ignores PRAGMA foreign_keys.
  settings: (rules) => `${waits(rules)}; PRAGMA foreign_keys = ${rules.disableConstraints ? 'OFF' : 'ON'}`,
  scriptSettings: waits,
  saveSettings,
  // A transaction that takes the write lock only when it needs it can fail without waiting.
  begin: { write: 'BEGIN IMMEDIATE', read: 'BEGIN', scenario: 'BEGIN IMMEDIATE' },
  beginAs: (characteristics) => (characteristics.includes('read only') ? 'BEGIN' : 'BEGIN IMMEDIATE'),
  rollBackScenario: 'ROLLBACK',
}
