import { raw } from './baselines.js'
import { median, medianOf, type Result, runNode } from './measure.js'
import { PRODUCT } from './product.js'
import { type Sandbox, withSandbox } from './server.js'
import { schemaSql, Workload } from './workload.js'

const RUNS = 5
const large = new Workload(5, 20_000)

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
      await sandbox.plain.query(schemaSql(sandbox.kind, 60))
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
    ms: median(results.map(({ ms }) => ms)),
    megabytes: Math.round(Math.max(...results.map(({ kilobytes }) => kilobytes)) / 1024),
  }
}

export const LOADS: Record<string, (adminUrl: string) => Promise<Result>> = {
  async large(url) {
    const baseline = median(
      await intoEmptyTables(url, large, RUNS, (sandbox) => medianOf(1, raw(sandbox, large))),
    )
    const { ms } = await firstLoad(url, large, RUNS)
    return {
      work: 'Large, first load, parsing included',
      ours: ms,
      baseline,
      baselineName: 'raw',
      goal: { atMost: 2 },
    }
  },
  async million(url) {
    const baseline = (await firstLoad(url, large, 3)).ms
    const { ms, megabytes } = await firstLoad(url, new Workload(5, 200_000), 3)
    return {
      work: '1,000,000 rows',
      note: `peak memory ${megabytes} MB`,
      ours: ms,
      baseline,
      baselineName: 'large',
      goal: { atMost: 12 },
    }
  },
}
