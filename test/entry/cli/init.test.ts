import { existsSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { placeFeature, placeSupport } from '../../../src/entry/cli/init/placement.js'
import { makeProject, ROOT } from '../../support/project.js'
import { databases, runOnce } from '../../support/servers.js'
import { command } from '../../store/backup/support.js'
import { sqlite } from '../../support/sqlite.js'
import { useTarget } from '../../support/targets.js'

function bareProject(files = {}) {
  const project = makeProject({ 'features/support/db.js': undefined, ...files })
  symlinkSync(join(ROOT, 'node_modules/tsx'), join(project.folder, 'node_modules/tsx'), 'junction')
  return project
}

async function expectPassing(project, env = {}) {
  const run = await project.cucumber([], env)
  expect([run.code, run.scenarios.map(({ status }) => status)], run.output).toEqual([0, ['passed']])
}

test.each([
  [{}, 'features/cucumber-db.feature', 'features/support/cucumber-db.mjs'],
  [{ paths: ['test/specs'] }, 'test/specs/cucumber-db.feature', 'test/specs/support/cucumber-db.mjs'],
  [
    { paths: ['./e2e/**/*.{feature,md}'], import: ['e2e/steps/'] },
    'e2e/cucumber-db.feature',
    'e2e/steps/cucumber-db.mjs',
  ],
  [
    { require: ['world.js', 'features/**/*.steps.@(ts|js)'] },
    'features/cucumber-db.feature',
    'features/support/cucumber-db.steps.ts',
  ],
  [{ import: ['features/support/**'] }, 'features/cucumber-db.feature', 'features/support/cucumber-db.mjs'],
  [{ require: ['steps/*'] }, 'features/cucumber-db.feature', 'steps/cucumber-db.js'],
])('with the config %j, files go to %s and %s', ({ paths = [], ...support }, featurePath, supportPath) => {
  const config = {
    sources: { paths },
    support: { importPaths: support.import ?? [], requirePaths: support.require ?? [] },
  }
  expect(placeFeature(config)).toEqual({ path: featurePath, isFound: true })
  expect(placeSupport(config, featurePath)).toEqual({ path: supportPath, isFound: true })
})

test('without a URL, it leaves an example that passes, and a second run overwrites nothing', async () => {
  const project = bareProject({ 'package.json': {} })
  expect((await project.command(['init'])).code).toBe(0)
  await expectPassing(project)
  expect(await project.command(['check'])).toMatchObject({ code: 0, stdout: '' })
  project.write({ 'features/cucumber-db.feature': 'mine' })
  expect((await project.command(['init'])).stdout).not.toContain('Created')
  expect(project.read('features/cucumber-db.feature')).toBe('mine')
})

test('where the config names each support file, it says what to add, and breaks nothing meanwhile', async () => {
  const project = bareProject({ 'cucumber.json': { default: { import: ['world.js'] } } })
  expect(await project.command(['init'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Add it to "import"'),
  })
  expect(readdirSync(join(project.folder, 'features'))).toEqual(['support'])
  project.write({
    'cucumber.json': { default: { import: ['world.js', 'features/support/cucumber-db.mjs'] } },
  })
  expect((await project.command(['init'])).code).toBe(0)
  expect(existsSync(join(project.folder, 'features/cucumber-db.feature'))).toBe(true)
})

const KINDS = {
  'ESM, in German': {
    'cucumber.js':
      "export default { language: 'de', paths: ['specs/**/*.feature'], import: ['specs/**/*.js'] }",
  },
  CommonJS: { 'package.json': {}, 'cucumber.js': "module.exports = { default: '--require steps/*.js' }" },
  'TypeScript as CommonJS': {
    'package.json': {},
    'cucumber.yml': 'default:\n  requireModule: [tsx/cjs]\n  require: [features/**/*.ts]',
  },
  'TypeScript as ESM': {
    'register.js': "import { register } from 'tsx/esm/api'\nregister()",
    'cucumber.json': { default: { import: ['./register.js', 'features/steps/**/*.ts'] } },
  },
}

describe.each(databases)('init on $name', (target) => {
  const fresh = useTarget(target)
  const SHOP = `create table "driver's" (id int); create table car (id int); create table knex_migrations (id int);
    insert into "driver's" values (1); insert into knex_migrations values (1)`

  test.each(Object.keys(KINDS))('leaves a project in %s passing, and its rows alone', async (kind) => {
    const { url, sql, password } = await fresh(SHOP)
    const project = bareProject(KINDS[kind])
    const { code, output } = await project.command(['init', '--url', url])
    expect(code, output).toBe(0)
    const config = project.read(`cucumber-db.config.${kind.startsWith('TypeScript') ? 'ts' : 'mjs'}`)
    expect(config).toContain("keep: [\n    'driver\\'s',\n  ]")
    expect(config + output).not.toContain(password)
    await sql('insert into car values (1)')
    await expectPassing(project, { CUCUMBER_DB_URL: url })
    expect(await sql('select count(*) from car, "driver\'s"')).toEqual([['1']])
  })

  if (target.dialect === 'postgres') {
    test('saves a URL that holds no secret', async () => {
      const { url, password } = await fresh(SHOP)
      const open = url.replace(`:${password}`, '')
      const project = bareProject()
      await project.command(['init', '--url', open], { PGPASSWORD: password })
      expect(project.read('cucumber-db.config.mjs')).toContain(`url: '${open}',`)
      await expectPassing(project, { PGPASSWORD: password })
    })
  }
})

/** Runs `init` in this process, in the project's folder. */
async function initIn({ folder }, ...args) {
  const before = process.cwd()
  process.chdir(folder)
  return command('init', ...args).finally(() => process.chdir(before))
}

test.each([
  [['playwright-bdd', '@cucumber/cucumber'], 'features/steps/cucumber-db.js', 'withDatabase', 'npx bddgen'],
  [
    ['@wdio/cucumber-framework'],
    'features/step-definitions/cucumber-db.js',
    "require('cucumber-db/steps')",
    'npx wdio',
  ],
  [
    ['vitest', '@cucumber/cucumber'],
    'features/support/cucumber-db.mjs',
    'cucumber-db/steps',
    'npx cucumber-js',
  ],
  [['vitest', 'jest'], 'test/cucumber-db.test.mjs', 'cucumber-db/vitest', 'npx vitest'],
  [['jest'], 'test/cucumber-db.test.js', 'cucumber-db/jest */', 'npx jest'],
])('a project with %j gets %s', async (names, path, text, next) => {
  const project = bareProject({
    'package.json': { devDependencies: Object.fromEntries(names.map((name) => [name, '*'])) },
  })
  expect(await initIn(project)).toMatchObject({ code: 0, stderr: expect.stringContaining(`Next: ${next}`) })
  expect(project.read(path)).toContain(text)
  expect(project.read('cucumber-db.config.mjs')).toContain("reuse: 'snapshot'")
})

describe.each(databases)('what init finds on $name', (target) => {
  const fresh = useTarget(target)
  const USERS = `create table account (id $id, name varchar(20)); create table car (id int);
    insert into account values (1, 'admin')`

  test('tells a Vitest user how to run without clones', async () => {
    const { url } = await fresh(USERS)
    const project = bareProject({ 'package.json': { devDependencies: { vitest: '*' } } })
    expect((await initIn(project, '--url', url)).stderr).toContain('run the tests with --maxWorkers=1.')
  })

  test('--baseline saves the rows, which every scenario then starts with', async () => {
    const { url, sql } = await fresh(USERS)
    const project = bareProject({ 'datasets/baseline.json': '{}' })
    expect((await initIn(project, '--url', url, '--baseline')).stdout).toContain(
      'Created datasets/baseline-2.yml',
    )
    expect(project.read('cucumber-db.config.mjs')).toMatch(/keep: \[],[^]*baseline: 'baseline-2.yml'/)
    project.write({
      'features/cucumber-db.feature': `Feature: A
        Scenario: B
          Given this row in table "account":
            | name | Ada |`,
    })
    await expectPassing(project, { CUCUMBER_DB_URL: url })
    expect(await sql('select * from account order by id')).toEqual([
      ['1', 'admin'],
      ['2', 'Ada'],
    ])
    expect((await initIn(project, '--url', url, '--baseline')).stdout).not.toContain('Created')
  })

  test("the database of Cucumber's default profile has its filled tables kept", async () => {
    const { url } = await fresh(USERS)
    const project = bareProject({ 'cucumber.json': { default: { worldParameters: { db: { url } } } } })
    expect((await initIn(project)).code).toBe(0)
    expect(project.read('cucumber-db.config.mjs')).toContain("keep: [\n    'account',")
  })

  if (target.dialect === 'postgres') {
    test('a table that the role cannot read is kept and named', async () => {
      const { url, adminUrl, role } = await fresh(USERS)
      await runOnce(
        adminUrl,
        `create table secret (id int); create table tenant (id int); grant all on tenant to ${role};
        alter table tenant enable row level security`,
      )
      const project = bareProject()
      const { code, stderr } = await initIn(project, '--url', url)
      expect([code, stderr]).toEqual([
        0,
        expect.stringContaining('cannot read all the rows of "secret", "tenant"'),
      ])
      expect(project.read('cucumber-db.config.mjs')).toMatch(/'account',[^]*'secret',\s+'tenant',/)
    })
  }
})

describe('init on sqlite sets "times"', () => {
  const fresh = useTarget(sqlite)

  test.each([
    ['sequelize', 'create table t (at datetime)', "'text-offset'"],
    ['drizzle-orm', 'create table t (created_at integer, n integer)', "{ 't.created_at': 'seconds' }"],
    [
      'typeorm',
      `create table t (at datetime, seenAt integer, run_time integer);
       insert into t values (current_timestamp, 1706708700000, 5), ('2024-01-31T13:45:00.000Z', null, 9)`,
      "{ 't.seenAt': 'milliseconds', '*': 'iso' }",
    ],
    ['express', 'create table t (at datetime); insert into t values (current_timestamp)', undefined],
  ])('in a project with %s and %s', async (orm, schema, times) => {
    const { url } = await fresh(schema)
    const project = bareProject({ 'package.json': { dependencies: { [orm]: '*' } } })
    await initIn(project, '--url', url)
    expect(/^ {2}times: (.*),$/m.exec(project.read('cucumber-db.config.mjs'))?.[1]).toBe(times)
  })
})

test.each([
  ['src/test/resources/datasets/cars.yml', 'car:', 'src/test/resources/datasets'],
  ['api/src/test/resources/org/shop/cars.xml', '<dataset>\n</dataset>', 'api/src/test/resources'],
  ['src/test/resources/logback.xml', '<configuration/>', undefined],
])('beside %s, the config has "dbunit" if that is a dataset', async (path, text, folder) => {
  const project = bareProject({ 'package.json': {}, [path]: text })
  await initIn(project)
  const config = project.read('cucumber-db.config.mjs')
  expect(/datasets: \['datasets', '(.*)'\],\n {2}dbunit: true/.exec(config)?.[1]).toBe(folder)
})
