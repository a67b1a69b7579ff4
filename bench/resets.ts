import { tuned, usual } from './baselines.js'
import { median, medianOf, type Result, timesOf } from './measure.js'
import { connect } from './product.js'
import { type Sandbox, withSandbox } from './server.js'
import { schemaSql, Workload } from './workload.js'

const TABLES = 60
const WARM_UP = 5

interface Timing {
  workload: Workload
  runs: number
  tables?: number
  isDisturbed?: boolean
}

/** Each contender gets a database of its own, so that none inherits another's dead rows. */
function timeResets(
  adminUrl: string,
  contender: typeof usual | 'ours',
  { workload, runs, tables = TABLES, isDisturbed = true }: Timing,
): Promise<number[]> {
  return withSandbox(adminUrl, async (sandbox) => {
    const { kind, url, plain } = sandbox
    await plain.query(schemaSql(kind, tables))
    const db = contender === 'ours' ? await connect({ url, datasets: workload.writeCsv() }) : undefined
    const reset = contender === 'ours' ? () => db!.seed('data') : contender(sandbox, workload, tables)
    await reset()
    const times = await timesOf(
      WARM_UP + runs,
      reset,
      isDisturbed ? () => workload.disturb(plain) : undefined,
    )
    await workload.check(plain)
    await db?.close()
    return times.slice(WARM_UP)
  })
}

async function race(
  adminUrl: string,
  work: string,
  baseline: typeof usual,
  timing: Timing,
  faster?: number,
): Promise<Result> {
  const theirs = median(await timeResets(adminUrl, baseline, { ...timing, runs: Math.min(timing.runs, 30) }))
  const ours = median(await timeResets(adminUrl, 'ours', timing))
  return {
    work,
    ours,
    baseline: theirs,
    baselineName: baseline.name,
    ...(faster ? { goal: { faster } } : {}),
  }
}

async function expecting({ kind, url, plain }: Sandbox): Promise<Result> {
  const workload = new Workload(20, 100)
  await plain.query(schemaSql(kind, TABLES))
  const db = await connect({ url, datasets: workload.writeCsv() })
  await db.seed('data')
  const select = async (): Promise<void> => {
    for (const name of workload.names) await plain.query(`SELECT * FROM ${name}`)
  }
  const [baseline, ours] = [await medianOf(200, select), await medianOf(200, () => db.expect('data'))]
  await db.close()
  return { work: 'Expecting the medium dataset', ours, baseline, baselineName: 'SELECT', goal: { atMost: 2 } }
}

type Case = (adminUrl: string, isPostgres: boolean) => Promise<Result>

const medium = { workload: new Workload(20, 100), runs: 100 }

export const RESETS: Record<string, Case> = {
  small: (url, isPostgres) =>
    race(url, 'Small reset', usual, { workload: new Workload(5, 10), runs: 100 }, isPostgres ? 25 : 10),
  medium: (url, isPostgres) => race(url, 'Medium reset', tuned, medium, isPostgres ? 3 : 1.5),
  unchanged: (url, isPostgres) =>
    race(url, 'Medium, nothing changed', tuned, { ...medium, isDisturbed: false }, isPostgres ? 15 : 3),
  async drift(url) {
    const times = await timeResets(url, 'ours', { ...medium, runs: 600 })
    const [baseline, ours] = [median(times.slice(0, 100)), median(times.slice(-100))]
    return {
      work: 'The last 100 of 600 medium resets',
      ours,
      baseline,
      baselineName: 'first 100',
      goal: { atMost: 1.3 },
    }
  },
  expect: (url) => withSandbox(url, expecting),
  clock: (url) =>
    race(
      url,
      'Medium, `created_at` left to `now()`',
      tuned,
      { workload: new Workload(20, 100, false), runs: 100 },
      1,
    ),
  wide: (url) => race(url, 'Medium, in a schema of 600 tables', tuned, { ...medium, runs: 30, tables: 600 }),
}
