import { type Baseline, template, tuned, usual } from './baselines.js'
import { type Case, mean, type Result, timesOf } from './measure.js'
import { connect } from './product.js'
import { CHAINS, HUB, schemaSql } from './schema.js'
import { type Kind, kindOf, plainConnection, withSandbox } from './server.js'
import { Workload } from './workload.js'

const WARM_UP = 5

type Reuse = true | 'snapshot'
/** How many times faster we mean to be. */
type Goals = Partial<Record<Kind, number>>

interface Race {
  work: string
  workload: Workload
  baseline: Baseline
  goals?: Goals
  /** If given, `reuse: 'snapshot'` is measured too. */
  snapshotGoals?: Goals
  /** Of ours, and of the baseline. */
  runs?: [number, number]
  isDisturbed?: boolean
}

/** Each contender gets a database of its own, so that none inherits another's dead rows. The first times are of the warm-up. */
function timeResets(adminUrl: string, contender: Baseline | Reuse, race: Race): Promise<number[]> {
  const { workload, runs = [150, 15], isDisturbed = true } = race
  return withSandbox(adminUrl, async (sandbox) => {
    const { kind, url, plain } = sandbox
    await plain.query(schemaSql(kind, workload.schema))
    const isBaseline = typeof contender === 'function'
    const db = isBaseline
      ? undefined
      : await connect({ url, datasets: workload.writeCsv(), reuse: contender })
    const reset = isBaseline ? contender(sandbox, workload) : () => db!.seed('data')
    await reset()
    let application = await plainConnection(url)
    let round = 0
    const disturb = async (): Promise<void> => {
      // A connection does not notice that its file has been replaced.
      if (contender === template) application = await application.close().then(() => plainConnection(url))
      for (const sql of isDisturbed ? workload.changes(round++) : []) await application.query(sql)
    }
    const times = await timesOf(isBaseline ? 1 + runs[1] : WARM_UP + runs[0], reset, disturb)
    await workload.check(plain)
    await application.close()
    await db?.close()
    return times
  })
}

function race(each: Race): Case {
  return async (adminUrl) => {
    const kind = kindOf(adminUrl)
    // SQLite has no TRUNCATE.
    const baseline = kind === 'sqlite' ? tuned : each.baseline
    const against = async (other: Baseline): Promise<Pick<Result, 'baseline' | 'baselineName'>> => ({
      baseline: mean((await timeResets(adminUrl, other, each)).slice(1)),
      baselineName: other.name,
    })
    const theirs = await against(baseline)
    const ours = async (work: string, reuse: Reuse, goals: Goals = {}): Promise<Result> => {
      const times = await timeResets(adminUrl, reuse, each)
      const [first, typical, faster] = [times[0]!, mean(times.slice(WARM_UP)), goals[kind]]
      const note =
        first > 100 && first > 5 * typical ? `the second reset takes ${Math.round(first)} ms` : undefined
      return { work, ours: typical, ...theirs, goal: faster ? { faster } : undefined, note }
    }
    const results = [await ours(each.work, true, each.goals)]
    if (each.snapshotGoals)
      results.push(await ours("The same with `reuse: 'snapshot'`", 'snapshot', each.snapshotGoals))
    else if (kind === 'sqlite')
      results.push({ work: each.work, ours: results[0]!.ours, ...(await against(template)) })
    return results
  }
}

export const HUB_RESETS: Record<string, Case> = {
  hub: race({
    work: 'Hub',
    workload: new Workload(HUB, 20, 100),
    baseline: tuned,
    goals: { postgres: 10, mysql: 1.8, sqlite: 1 },
  }),
  stamps: race({
    work: 'Hub with time stamps',
    workload: new Workload({ ...HUB, isStamped: true }, 20, 100, false),
    baseline: tuned,
    runs: [50, 15],
    goals: { postgres: 2, mysql: 1 },
    snapshotGoals: { postgres: 6, mysql: 1.8 },
  }),
  trigger: race({
    work: 'Hub with an insert trigger',
    workload: new Workload({ ...HUB, isLogged: true }, 20, 100),
    baseline: tuned,
    runs: [50, 15],
    goals: { postgres: 1, mysql: 1 },
    snapshotGoals: { postgres: 8, mysql: 1.8 },
  }),
  'large-hub': race({
    work: 'Large hub',
    workload: new Workload(HUB, 5, 20_000),
    baseline: usual,
    runs: [15, 2],
    goals: { postgres: 20, mysql: 4, sqlite: 3 },
  }),
}

const medium = { workload: new Workload(CHAINS, 20, 100), baseline: tuned }

export const CHAIN_RESETS: Record<string, Case> = {
  small: race({
    work: 'Small reset',
    workload: new Workload(CHAINS, 5, 10),
    baseline: usual,
    runs: [150, 10],
    goals: { postgres: 25, mysql: 10 },
  }),
  medium: race({ work: 'Medium reset', ...medium, goals: { postgres: 3, mysql: 1.5 } }),
  unchanged: race({
    work: 'Medium, nothing changed',
    ...medium,
    isDisturbed: false,
    goals: { postgres: 15, mysql: 3 },
  }),
  async drift(url) {
    const work = 'The last 100 of 600 medium resets'
    const times = (await timeResets(url, true, { work, ...medium, runs: [600, 0] })).slice(WARM_UP)
    const [baseline, ours] = [mean(times.slice(0, 100)), mean(times.slice(-100))]
    return [{ work, ours, baseline, baselineName: 'first 100', goal: { atMost: 1.3 } }]
  },
  clock: race({
    work: 'Medium, `created_at` left to `now()`',
    workload: new Workload(CHAINS, 20, 100, false),
    baseline: tuned,
    runs: [50, 15],
    goals: { postgres: 1, mysql: 1 },
  }),
  wide: race({
    work: 'Medium, in a schema of 600 tables',
    workload: new Workload({ ...CHAINS, tables: 600 }, 20, 100),
    baseline: tuned,
    runs: [30, 10],
  }),
}
