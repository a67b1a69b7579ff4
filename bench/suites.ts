import { join } from 'node:path'
import { usualStatements } from './baselines.js'
import { mean, meanOf, type Result, runNode } from './measure.js'
import { PRODUCT } from './product.js'
import { cucumber, feature, project } from './project.js'
import { CHAINS, schemaSql } from './schema.js'
import { kindOf, type Sandbox, withSandbox } from './server.js'
import { Workload } from './workload.js'

const SCENARIOS = 300
/** A slow suite runs this many, and its time is scaled up. */
const FEWER_SCENARIOS = 60

type Contender = 'usual' | 'ours' | 'rollback'

/** The support code. With `rollback` the application has to use our connection. */
function application({ kind, url }: Sandbox, workload: Workload, contender: Contender): string {
  const open =
    kind === 'postgres'
      ? `const client = new (await import('pg')).default.Client(url); await client.connect(); return client`
      : `return (await import('mysql2/promise')).createConnection(url)`
  const settings = kind === 'postgres' ? ['SET synchronous_commit = off'] : []
  const setUp = {
    usual: `const hook = await open()
      for (const sql of ${JSON.stringify(settings)}) await hook.query(sql)
      const reset = ${JSON.stringify(contender === 'usual' ? usualStatements(kind, workload) : [])}
      Before(async () => { for (const sql of reset) await hook.query(sql) })
      AfterAll(() => hook.end())`,
    ours: "import 'cucumber-db/steps'",
    rollback: "import { database } from 'cucumber-db/steps'; import { CompiledQuery } from 'kysely'",
  }
  const run =
    contender === 'rollback'
      ? 'database(this).kysely.executeQuery(CompiledQuery.raw(sql))'
      : 'client.query(sql)'
  return `import { AfterAll, Before, When } from '@cucumber/cucumber'
    const url = ${JSON.stringify(url)}
    const open = async () => { ${open} }
    const client = await open()
    ${setUp[contender]}
    When('the application works', async function () {
      for (const sql of ${JSON.stringify(workload.changes())}) await ${run}
    })
    AfterAll(() => client.end())`
}

/** The whole process is timed. A reset that fails to undo the insert makes the next scenario fail. */
function timeSuite(adminUrl: string, workload: Workload, contender: Contender): Promise<number> {
  return withSandbox(adminUrl, async (sandbox) => {
    const { kind, url, plain } = sandbox
    await plain.query(schemaSql(kind, workload.schema))
    const background = contender === 'usual' ? '' : 'Background:\nGiven the dataset "data"'
    const time = (scenarios: number): Promise<number> => {
      const folder = project({
        'features/suite.feature': feature(
          `Feature: Suite\n${background}`,
          'When the application works',
          scenarios,
        ),
        'features/application.js': application(sandbox, workload, contender),
        'cucumber-db.config.json': JSON.stringify({ url, rollback: contender === 'rollback' }),
      })
      workload.writeCsv(join(folder, 'datasets'))
      return meanOf(1, () => cucumber(folder, scenarios))
    }
    if (contender === 'ours') return time(SCENARIOS)
    const [one, some] = [await time(1), await time(FEWER_SCENARIOS)]
    return one + ((some - one) * (SCENARIOS - 1)) / (FEWER_SCENARIOS - 1)
  })
}

export async function suite(adminUrl: string): Promise<Result[]> {
  const workload = new Workload(CHAINS, 20, 100)
  const work = `${SCENARIOS} scenarios through \`cucumber-js\`, medium dataset`
  const usual = { baseline: await timeSuite(adminUrl, workload, 'usual'), baselineName: 'usual' }
  const goal = kindOf(adminUrl) === 'postgres' ? { faster: 8 } : undefined
  return [
    { work, ours: await timeSuite(adminUrl, workload, 'ours'), ...usual, goal },
    { work: 'The same with `rollback`', ours: await timeSuite(adminUrl, workload, 'rollback'), ...usual },
  ]
}

export async function switchedOff(): Promise<Result> {
  const time = (support: string): Promise<number> => {
    const folder = project({
      'features/off.feature': feature('@db:off\nFeature: Off', 'When nothing happens', SCENARIOS),
      'features/steps.js': `${support}\nimport { When } from '@cucumber/cucumber'\nWhen('nothing happens', () => {})`,
    })
    return meanOf(4, () => cucumber(folder, SCENARIOS))
  }
  const [baseline, ours] = [await time(''), await time("import 'cucumber-db/steps'")]
  return {
    work: `${SCENARIOS} \`@db:off\` scenarios`,
    ours,
    baseline,
    baselineName: 'Cucumber alone',
    goal: { atMost: 1.5 },
  }
}

export async function embeddedStart(): Promise<Result> {
  const script = `const start = performance.now()
    const db = await (await import(process.argv[1])).connect({ migrate: 'schema.sql' })
    await db.seed({ t1: [{ name: 'first' }] })
    console.log(performance.now() - start)
    await db.close()`
  const starts: number[][] = []
  while (starts.length < 2) {
    // The cache lives in the project's node_modules, so a new project starts cold.
    const folder = project({ 'schema.sql': schemaSql('postgres', CHAINS) })
    const start = async (): Promise<number> =>
      Number(await runNode(['--input-type=module', '--eval', script, PRODUCT], folder))
    starts.push([await start(), await start()])
  }
  const [baseline, ours] = [0, 1].map((start) => mean(starts.map((times) => times[start]!)))
  return {
    work: 'Second start',
    ours: ours!,
    baseline: baseline!,
    baselineName: 'first start',
    goal: { atMost: 0.5 },
  }
}
