import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { readTags } from '../../../src/scenario/gherkin/tags.js'
import { makeProject, ROOT, start } from '../../support/project.js'
import { databases } from '../../support/servers.js'
import { failure, useTarget } from '../../support/targets.js'

const SCHEMA =
  "create table country (code char(2)); create table car (id int); insert into country values ('no'); insert into car values (1)"
const COUNTS = 'select (select count(*) from country), (select count(*) from car)'

describe.each(databases)('kept tables on $name', (server) => {
  const fresh = useTarget(server)

  test('are not emptied from a subfolder, or with a misnamed config', async () => {
    const { url, sql } = await fresh(SCHEMA)
    const env = { CUCUMBER_DB_URL: url }
    const { folder } = makeProject({ 'cucumber-db.config.json': { keep: 'country' }, 'datasets/a.yml': '' })
    const command = [join(ROOT, 'dist/bin/cucumber-db.js'), 'clean']
    const below = await start(process.execPath, command, { cwd: join(folder, 'datasets'), env }).done
    expect([below.code, below.stderr]).toEqual([2, expect.stringContaining('"../cucumber-db.config.json"')])
    const misnamed = await makeProject({ 'cucumberdb.config.json': { keep: 'country' } }).command(
      ['clean'],
      env,
    )
    expect([misnamed.code, misnamed.stderr]).toEqual([2, expect.stringContaining('would not be read')])
    expect(await sql(COUNTS)).toEqual([['1', '1']])
  })

  test("are not emptied by a run from a monorepo's root", async () => {
    const { url, sql } = await fresh(SCHEMA)
    const { cucumber } = makeProject({
      'packages/api/cucumber-db.config.json': { keep: 'country' },
      'packages/api/features/support/db.js': "import 'cucumber-db/steps'",
      'packages/api/features/a.feature': 'Feature: A\n  Scenario: B\n    Then table "car" is empty',
    })
    const { scenarios } = await cucumber(['packages/api/features'], { CUCUMBER_DB_URL: url })
    expect(scenarios[0].error).toContain('"packages/api/cucumber-db.config.json" would not be read')
    expect(await sql(COUNTS)).toEqual([['1', '1']])
  })

  test("include those of Cucumber's default profile", async () => {
    const { url, sql } = await fresh(SCHEMA)
    const { command } = makeProject({
      'cucumber.json': { default: { worldParameters: { db: { keep: 'country' } } } },
    })
    expect((await command(['clean', '--url', url])).code).toBe(0)
    expect(await sql(COUNTS)).toEqual([['1', '0']])
  })

  test('cannot be named by their schema alone, or in the wrong schema', async () => {
    const { open, name, sql } = await fresh(SCHEMA)
    const schema = { postgres: 'public', mysql: name, sqlite: 'main' }[server.dialect]
    const refusal = async (keep) => (await failure((await open({ keep })).clean())).message
    expect(await refusal(schema)).toContain(`write "${schema}.*"`)
    expect(await refusal('other.country')).toContain(`write "${schema}.country"`)
    expect(await sql(COUNTS)).toEqual([['1', '1']])
  })
})

test.each([
  ['@db-no-clean', '@db:no-clean'],
  ['@db_off', '@db:off'],
  ['@expect=all.yml', '@expect:all.yml'],
])('the tag %s is refused', (name, meant) => {
  expect(() => readTags([{ name, place: { file: 'a.feature' } }])).toThrow(`Did you mean "${meant}"`)
})
