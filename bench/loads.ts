import { raw } from './baselines.js'
import { mean, meanOf, type Case, runNode } from './measure.js'
import { PRODUCT } from './product.js'
import { CHAINS, schemaSql } from './schema.js'
import { type Sandbox, withSandbox } from './server.js'
import { Workload } from './workload.js'

const RUNS = 2
const large = new Workload(CHAINS, 5, 20_000)

/** In a new process, so that nothing has been parsed or compiled before. */
const FIRST_LOAD = `
  const [product, url, datasets] = process.argv.slice(1)
  const db = await (await import(product)).connect({ url, datasets, timeout: 600000 })
  const start = performance.now()
  await db.seed('data')
  console.log(JSON.stringify({ ms: performance.now() - start, kilobytes: process.resourceUsage().maxRSS }))
  await db.close()`

async function intoEmptyTables<T>(
  adminUrl: string,
  workload: Workload,
  runs: number,
  load: (sandbox: Sandbox) => Promise<T>,
): Promise<T[]> {
  const results: T[] = []
  while (results.length < runs) {
    await withSandbox(adminUrl, async (sandbox) => {
      await sandbox.plain.query(schemaSql(sandbox.kind, CHAINS))
      results.push(await load(sandbox))
      await workload.check(sandbox.plain)
    })
  }
  return results
}

async function firstLoad(
  adminUrl: string,
  workload: Workload,
  runs: number,
): Promise<{ ms: number; megabytes: number }> {
  const datasets = workload.writeCsv()
  const results = await intoEmptyTables(adminUrl, workload, runs, async ({ url }) => {
    const output = await runNode(['--input-type=module', '--eval', FIRST_LOAD, PRODUCT, url, datasets])
    return JSON.parse(output) as { ms: number; kilobytes: number }
  })
  return {
    ms: mean(results.map(({ ms }) => ms)),
    megabytes: Math.round(Math.max(...results.map(({ kilobytes }) => kilobytes)) / 1024),
  }
}

export const LOADS: Record<string, Case> = {
  async large(url) {
    const baseline = mean(
      await intoEmptyTables(url, large, RUNS, (sandbox) => meanOf(1, raw(sandbox, large))),
    )
    const { ms } = await firstLoad(url, large, RUNS)
    return [
      {
        work: 'Large, first load, parsing included',
        ours: ms,
        baseline,
        baselineName: 'raw',
        goal: { atMost: 2 },
      },
    ]
  },
  async million(url) {
    const baseline = (await firstLoad(url, large, 1)).ms
    const { ms, megabytes } = await firstLoad(url, new Workload(CHAINS, 5, 200_000), 1)
    return [
      {
        work: '1,000,000 rows',
        note: `peak memory ${megabytes} MB`,
        ours: ms,
        baseline,
        baselineName: 'large',
        goal: { atMost: 12 },
      },
    ]
  },
}
