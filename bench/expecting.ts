import { mean, type Result, timesOf } from './measure.js'
import { connect } from './product.js'
import { CHAINS, schemaSql } from './schema.js'
import { withSandbox } from './server.js'
import { Workload } from './workload.js'

const [WARM_UP, RUNS] = [10, 200]

export function expecting(adminUrl: string): Promise<Result[]> {
  return withSandbox(adminUrl, async ({ kind, url, plain }) => {
    const workload = new Workload(CHAINS, 20, 100)
    await plain.query(schemaSql(kind, CHAINS))
    const db = await connect({ url, datasets: workload.writeCsv() })
    await db.seed('data')
    const select = async (): Promise<void> => {
      for (const name of workload.names) await plain.query(`SELECT * FROM ${name}`)
    }
    const time = async (work: () => Promise<void>): Promise<number> =>
      mean((await timesOf(WARM_UP + RUNS, work)).slice(WARM_UP))
    const [baseline, ours] = [await time(select), await time(() => db.expect('data'))]
    await db.close()
    return [
      { work: 'Expecting the medium dataset', ours, baseline, baselineName: 'SELECT', goal: { atMost: 2 } },
    ]
  })
}
