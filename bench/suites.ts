import assert from 'node:assert/strict'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { usualStatements } from './baselines.js'
import { median, medianOf, type Result, runNode } from './measure.js'
import { PRODUCT } from './product.js'
import { type Sandbox, withSandbox } from './server.js'
import { newFolder, schemaSql, Workload } from './workload.js'

const ROOT = fileURLToPath(new URL('..', import.meta.url))
const SCENARIOS = 300

function project(files: Record<string, string>): string {
  const folder = newFolder()
  for (const [name, text] of Object.entries({
    'package.json': '{"type":"module"}',
    'node_modules/.keep': '',
    ...files,
  })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  symlinkSync(ROOT, join(folder, 'node_modules/cucumber-db'), 'junction')
  for (const name of ['@cucumber', 'pg', 'mysql2'])
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), 'junction')
  return folder
}

function feature(head: string, step: string): string {
  return `${head}\n${Array.from({ length: SCENARIOS }, (_, at) => `Scenario: ${at}\n${step}\n`).join('')}`
}

async function cucumber(folder: string): Promise<void> {
  const output = await runNode(
    [join(ROOT, 'node_modules/@cucumber/cucumber/bin/cucumber.js'), '--format', 'summary'],
    folder,
  )
  assert.match(output, new RegExp(`${SCENARIOS} scenarios \\(${SCENARIOS} passed\\)`))
}

function application({ kind, url }: Sandbox, rows: number, reset: string[]): string {
  const open =
    kind === 'postgres'
      ? `new (await import('pg')).default.Client(url)\nawait client.connect()`
      : `await (await import('mysql2/promise')).createConnection(url)`
  return `import { AfterAll, Before, When } from '@cucumber/cucumber'
    const url = ${JSON.stringify(url)}
    const client = ${open}
    const reset = ${JSON.stringify(reset)}
    if (reset.length) Before(async () => { for (const sql of reset) await client.query(sql) })
    When('the application works', async () => {
      await client.query("UPDATE t3 SET name = 'changed' WHERE id = 1")
      await client.query("INSERT INTO t5 (id, parent_id, name) VALUES (${rows + 1}, 1, 'added')")
      await client.query("INSERT INTO t56 (name) VALUES ('generated')")
    })
    AfterAll(() => client.end())`
}

/** The whole process is timed. A reset that fails to undo the insert makes the next scenario fail. */
function timeSuite(adminUrl: string, workload: Workload, isOurs: boolean): Promise<number> {
  return withSandbox(adminUrl, async (sandbox) => {
    const { kind, url, plain } = sandbox
    await plain.query(schemaSql(kind, 60))
    const folder = project({
      'features/suite.feature': feature(
        `Feature: Suite\n${isOurs ? 'Background:\nGiven the dataset "data"' : ''}`,
        'When the application works',
      ),
      'features/application.js': application(
        sandbox,
        workload.rows,
        isOurs ? [] : usualStatements(kind, workload, 60),
      ),
      'features/db.js': isOurs ? "import 'cucumber-db/steps'" : '',
      'cucumber-db.config.json': JSON.stringify({ url }),
    })
    workload.writeCsv(join(folder, 'datasets'))
    return medianOf(isOurs ? 3 : 1, () => cucumber(folder))
  })
}

export async function suite(adminUrl: string, isPostgres: boolean): Promise<Result> {
  const workload = new Workload(20, 100)
  const [baseline, ours] = [
    await timeSuite(adminUrl, workload, false),
    await timeSuite(adminUrl, workload, true),
  ]
  return {
    work: `${SCENARIOS} scenarios through \`cucumber-js\`, medium dataset`,
    ours,
    baseline,
    baselineName: 'usual',
    ...(isPostgres ? { goal: { faster: 8 } } : {}),
  }
}

export async function switchedOff(): Promise<Result> {
  const time = (support: string): Promise<number> => {
    const folder = project({
      'features/off.feature': feature('@db:off\nFeature: Off', 'When nothing happens'),
      'features/steps.js': `${support}\nimport { When } from '@cucumber/cucumber'\nWhen('nothing happens', () => {})`,
    })
    return medianOf(7, () => cucumber(folder))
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
  while (starts.length < 3) {
    // The cache lives in the project's node_modules, so a new project starts cold.
    const folder = project({ 'schema.sql': schemaSql('postgres', 60) })
    const start = async (): Promise<number> =>
      Number(await runNode(['--input-type=module', '--eval', script, PRODUCT], folder))
    starts.push([await start(), await start()])
  }
  const [baseline, ours] = [0, 1].map((start) => median(starts.map((times) => times[start]!)))
  return {
    work: 'Second start',
    ours: ours!,
    baseline: baseline!,
    baselineName: 'first start',
    goal: { atMost: 0.5 },
  }
}
