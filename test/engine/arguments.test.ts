import { onTestFinished, describe, expect, test, vi } from 'vitest'
import { connect } from '../../src/index.js'
import { command, watchWarnings } from '../store/backup/support.js'
import { makeProject } from '../support/project.js'
import { databases } from '../support/servers.js'
import { failure, useTarget } from '../support/targets.js'

const SCHEMA = `create table country (code varchar(2)); create table car (id int);
  insert into country values ('no'); insert into car values (1)`
const COUNTS = 'select (select count(*) from country), (select count(*) from car)'

function enter(files) {
  const before = process.cwd()
  process.chdir(makeProject(files).folder)
  onTestFinished(() => process.chdir(before))
}

describe.each(databases.slice(0, 1))('mistaken calls on $name', (target) => {
  const fresh = useTarget(target)

  test('an argument that would be ignored is refused, and nothing is lost', async () => {
    const { db, sql, url } = await fresh(SCHEMA, { backup: false })
    const rows = { car: [{ id: 2 }] }
    for (const [call, advice] of [
      [() => db.clean('car'), 'truncate-table'],
      [() => db.clean(['car']), 'no argument'],
      [() => db.clean({ except: ['country'] }), 'no argument'],
      [() => db.seed(rows, 'insert'), 'db.apply'],
      [() => db.seed(rows, { clean: false }), 'db.apply'],
      [() => db.seed('a.yml', 'b.yml'), 'as a list'],
      [() => db.apply(rows, { operaton: 'delete' }), 'name of an operation'],
      [() => db.apply(rows, 'delete-all', { where: 'id = 2' }), 'name of an operation'],
      [() => db.expect(rows, 'contains'), 'must be an object'],
      [() => db.expect(rows, { ignore: { car: 'id' } }), 'a list of columns'],
      [() => db.expect(rows, {}, rows), 'as a list'],
      [() => db.export('a.yml', {}, { force: true }), 'one object'],
      [() => db.mark({ views: ['a'] }), 'list of views'],
      [() => db.url('audit'), 'databaseUrl(name)'],
      [() => connect({ url }, { keep: 'country' }), 'one object'],
    ]) {
      expect(await failure(call())).toMatchObject({
        code: 'USAGE_INVALID',
        message: expect.stringContaining(advice),
      })
    }
    expect(await sql(COUNTS)).toEqual([['1', '1']])
  })

  test("db.clean and db.seed can still be passed to a runner's hook and to map", async (context) => {
    const { db, sql } = await fresh(SCHEMA, { backup: false })
    expect(db.clean).toHaveLength(0)
    for (const argument of [context, { pickle: {} }, {}, undefined]) await db.clean(argument)
    await Promise.all([{ car: [{ id: 2 }] }].map(db.seed))
    expect(await sql(COUNTS)).toEqual([['0', '1']])
  })

  test('connect warns of options that it ignores, and of tables that only the config file keeps', async () => {
    const { open } = await fresh(SCHEMA)
    enter({ 'cucumber-db.config.json': { keep: ['country', 'later_*'] } })
    const warnings = watchWarnings()
    await open({ rollback: true, baseline: 'base' })
    expect(warnings()).toEqual([
      expect.stringContaining('OPTION_IGNORED: connect() ignores "baseline", "rollback":'),
      expect.stringContaining('KEEP_REPLACED: The config file keeps "country",'),
    ])
    await open({ keep: 'c*y', rollback: false, baseline: [] })
    await open({ manage: 'car' })
    expect(warnings()).toEqual([])
  })

  test('a flag that npm took for itself, as in `npm run clean --dry-run`, costs no rows', async () => {
    const { url, sql } = await fresh(SCHEMA)
    enter({ 'a.yml': 'car: []' })
    onTestFinished(() => vi.unstubAllEnvs())
    vi.stubEnv('npm_config_dry_run', 'true')
    expect(await command('clean', '--url', url)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Would empty'),
    })
    vi.stubEnv('npm_config_operation', 'refresh')
    expect((await command('seed', 'a.yml', '--url', url)).stderr).toContain('npm took --operation')
    expect((await command('seed', 'a.yml', '--url', url, '--operation', 'refresh')).code).toBe(0)
    vi.stubEnv('npm_config_url', url)
    expect((await command('clean')).stderr).toContain('npm took --url')
    expect(await sql(COUNTS)).toEqual([['1', '1']])
  })

  test("a command at a monorepo's root is refused if a package's config keeps a table that is there", async () => {
    const { url, sql } = await fresh(SCHEMA)
    watchWarnings()
    const config = 'packages/api/cucumber-db.config.json'
    enter({
      [config]: { keep: 'country' },
      'examples/cucumber-db.config.json': { keep: 'planet' },
      'a.yml': 'car: []',
    })
    for (const args of [['clean'], ['seed', 'a.yml']])
      expect(await command(...args, '--url', url)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining('keeps "country"'),
      })
    expect((await command('clean', '--url', url, '--config', config)).code).toBe(0)
    expect(await sql(COUNTS)).toEqual([['1', '0']])
    enter({ 'examples/cucumber-db.config.json': { keep: 'planet' } })
    expect((await command('clean', '--url', url)).code).toBe(0)
  })
})

test.each([
  ['serve', '--token=hunter2'],
  ['--token', 'hunter2', 'serve'],
  ['clean', '--db-password=hunter2'],
  ['clean', '-phunter2'],
  ['CUCUMBER_DB_TOKEN=hunter2', 'serve'],
])('the command does not repeat the secret of %s %s', async (...args) => {
  const { code, stderr } = await command(...args)
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^error: unknown/)])
  expect(stderr).not.toContain('hunter2')
})
