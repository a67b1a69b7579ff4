import type { AnyKysely } from '../config/options.js'
import type { Settings } from '../config/settings.js'
import { CucumberDbError, hasCode, messageOf } from '../errors.js'
import { type Difference, differenceOf, MOST_SHOWN, plainRow } from '../rows/compare/difference.js'
import { renderDifferences } from '../rows/compare/render.js'
import { codecFor } from '../rows/values/codecs/index.js'
import type { AppConnections } from '../store/application/app-connections.js'
import type { OpenDatabase } from '../store/open/database.js'
import { untilAborted, withCall } from '../store/session/call.js'
import { withoutPasswords } from '../store/session/failure.js'
import { monotonicNow, sleep } from '../timers.js'
import { count, quote } from '../words.js'

const PLACE = { file: 'the option "settle"' }
const LONGEST_PAUSE_MS = 50

/** The part of an `Engine` that waiting needs. */
interface SettlingDatabase {
  settings: Settings
  opened: OpenDatabase
  application: AppConnections
}

type Probe = Settings['settle'][number]

/** With an endpoint there is no Kysely, which matters only to a function that uses it. */
function kyselyOf(database: SettlingDatabase): AnyKysely {
  if (database.opened.local) return database.application.kysely
  return new Proxy({} as AnyKysely, { get: (_, name) => Reflect.get(database.application.kysely, name) })
}

async function askFunction(
  database: SettlingDatabase,
  isIdle: (kysely: AnyKysely) => unknown,
): Promise<boolean> {
  const ask = async (): Promise<unknown> => isIdle(kyselyOf(database))
  const answer = await withCall(database.settings, ({ signal }) => untilAborted(signal, ask)).catch(
    (cause: unknown) => {
      if (hasCode(cause, 'USAGE_INVALID')) throw cause
      const code = hasCode(cause, 'TIMEOUT') ? 'TIMEOUT' : 'SQL_FAILED'
      throw new CucumberDbError(code, `The function failed: ${withoutPasswords(messageOf(cause))}`, {
        place: PLACE,
        cause,
      })
    },
  )
  if (typeof answer === 'boolean') return answer
  throw new CucumberDbError(
    'CONFIG_INVALID',
    'The function must give true when the application is idle, and false otherwise.',
    { place: PLACE },
  )
}

/** The work that this probe finds. Undefined if there is none. */
async function findWork(database: SettlingDatabase, probe: Probe): Promise<Difference | undefined> {
  const { settings, opened } = database
  if (typeof probe !== 'string')
    return (await askFunction(database, probe))
      ? undefined
      : differenceOf('The function still gives false.', [], [])
  const { columns, rows } = await withCall(settings, (call) =>
    opened.store.query(call, { text: probe, place: PLACE }),
  )
  if (!rows.length) return undefined
  const shown = columns.map(({ name, type }) => ({
    name,
    isKey: false,
    codec: codecFor(type, settings.timeZone),
  }))
  const groups = rows.slice(0, MOST_SHOWN).map((row) => [plainRow('found', shown, row)])
  return differenceOf(
    `${quote(withoutPasswords(probe))} still returns ${count(rows.length, 'row')}:`,
    columns,
    groups,
    rows.length,
  )
}

function stillBusy({ settings }: SettlingDatabase, work: Difference, waitedMs: number): CucumberDbError {
  const advice = settings.rollback
    ? 'Under rollback, no other connection sees this work. Set "settle" to false for such scenarios.'
    : 'If such work may stay, leave it out of "settle". If it is only slow, raise the option "timeout".'
  const reason = `The application was not idle within ${waitedMs} ms. ${renderDifferences([work])}\n\n${advice}`
  return new CucumberDbError('TIMEOUT', reason, { place: PLACE })
}

/** Waits for the application, by the option `settle` of each of a scenario's databases. Work in one may write to another. */
export class Settler {
  hasTimedOut = false
  private readonly probes: [SettlingDatabase, Probe][] = []

  add(database: SettlingDatabase): void {
    for (const probe of database.settings.settle) this.probes.push([database, probe])
  }

  /** Throws if the application is still busy when that option's time is up. */
  async wait(limit: 'timeout' | 'lockTimeout' = 'timeout'): Promise<void> {
    const { probes } = this
    const start = monotonicNow()
    // Work may move from a later probe's table to an earlier one's between the two, so all but the last are asked twice.
    const round = [...probes, ...probes.slice(0, -1)]
    for (let at = 0, pause = 2; at < round.length;) {
      const [database, probe] = round[at++]!
      const work = await findWork(database, probe)
      if (!work) continue
      if (monotonicNow() - start >= database.settings[limit]) {
        this.hasTimedOut = limit === 'timeout'
        throw stillBusy(database, work, database.settings[limit])
      }
      await sleep((pause = Math.min(pause * 2, LONGEST_PAUSE_MS)))
      at = 0
    }
  }
}
