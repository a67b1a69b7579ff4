import { describe, expect, test, vi } from 'vitest'
import { serve } from '../../entry/endpoint/support.js'
import { makeProject, start } from '../../support/project.js'
import { databases } from '../../support/servers.js'
import { SHOP, TEST_ROWS, useBackups, WANTED } from './support.js'

const FILES = {
  'datasets/shop.json': TEST_ROWS,
  'features/shop.feature': `Feature: Shop
    Scenario: Opening rows
      Given the dataset "shop"
      When the application adds a car`,
  'features/support/steps.js': `import { When } from '@cucumber/cucumber'
    import { database } from 'cucumber-db/steps'
    When('the application adds a car', { timeout: -1 }, async function () {
      await database(this).kysely.insertInto('car').values({ model: 'Saab' }).execute()
      if (!process.env.HANG) return
      console.error('hanging')
      await new Promise(() => setInterval(() => {}, 1000))
    })`,
}

describe.each(databases)('backups of runs on $name', (target) => {
  const fresh = useBackups(target)

  test('after a killed run, its backup is there, and the rows that follow it are saved apart', async () => {
    const { url, dump, restore, ids } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    const project = makeProject(FILES)
    const env = { CUCUMBER_DB_URL: url }
    const killed = project.startCucumber([], { ...env, HANG: '1' })
    await vi.waitUntil(() => killed.output.stderr.includes('hanging'), { timeout: 100_000 })
    killed.child.kill('SIGKILL')
    const [, id] = /"country", "owner", "car" before.*cucumber-db restore (\S+)/.exec(
      (await killed.done).stderr,
    )
    const next = await project.cucumber([], env)
    expect(next).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/rows of "car" before.*did not end/),
    })
    expect(await project.cucumber([], env)).toMatchObject({ code: 0, stderr: '' })
    expect(await ids()).toHaveLength(2)
    expect((await restore(id)).code).toBe(0)
    expect(await dump()).toEqual(wanted)
  })

  test('a scenario that is rolled back deletes nothing, so it saves nothing and makes no rows ours', async () => {
    const { url, run, dump } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    const project = makeProject({
      'features/a.feature':
        '@db:no-clean @db:rollback\nFeature: A\n  Scenario: B\n    Given an empty database',
    })
    expect(await project.cucumber([], { CUCUMBER_DB_URL: url })).toMatchObject({ code: 0, stderr: '' })
    expect(await dump()).toEqual(wanted)
    expect(await run((db) => db.clean())).toEqual([
      expect.stringContaining('"country", "owner", "car" before'),
    ])
  })

  test('a script that never calls close() leaves rows that are ours', async () => {
    const { url, run } = await fresh(SHOP)
    const { folder } = makeProject({
      'seed.js': `import { connect } from 'cucumber-db'
        await (await connect({ url: process.argv[2] })).seed(${JSON.stringify(TEST_ROWS)})`,
    })
    expect(await start(process.execPath, ['seed.js', url], { cwd: folder }).done).toMatchObject({
      code: 0,
      stderr: '',
    })
    expect(await run((db) => db.clean())).toEqual([])
  })

  test("an endpoint tells each client's run from the edits between them", async () => {
    const { url, sql, dump, restore, warnings } = await fresh(`${SHOP}; ${WANTED}`)
    const { client, endpoint, address } = await serve(url)
    const run = async () => {
      const db = await client()
      await db.seed(TEST_ROWS)
      await sql("insert into car (model) values ('by the application')")
      await db.close()
      return warnings()
    }
    expect(await run()).toEqual([expect.stringContaining('"country", "owner", "car" before')])
    expect(await run()).toEqual([])
    await sql("update country set name = 'Edited'")
    const edited = await dump('country')
    expect(await run()).toEqual([expect.stringContaining('rows of "country" before')])
    expect((await restore('--url', address)).stderr).toContain('Run restore there')
    await endpoint.close()
    expect((await restore()).code).toBe(0)
    expect(await dump('country')).toEqual(edited)
  })
})
