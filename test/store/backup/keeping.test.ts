import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { describe, expect, test, vi } from 'vitest'
import { Resetter } from '../../../src/store/reset/resetter.js'
import { makeProject } from '../../support/project.js'
import { databases } from '../../support/servers.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { refusal } from '../write/support.js'
import { limit, SHOP, TEST_ROWS, useBackups, WANTED } from './support.js'

const clean = (db) => db.clean()

describe.each(databases)('keeping backups on $name', (target) => {
  const fresh = useBackups(target)

  test.each([
    ['adds a row', (at) => `insert into beat values (${at})`],
    ['updates its row', (at) => `update beat set at = ${at}`],
  ])(
    'a heartbeat that %s neither pushes the real backup out, nor is restored in its place',
    async (_, beat) => {
      const { run, sql, dump, restore, ids } = await fresh(`${SHOP}; ${WANTED}; create table beat (at int)`)
      const wanted = await dump()
      for (let at = 1; at <= 12; at++) {
        await run((db) => db.seed({ beat: [{ at: 0 }] }))
        await sql(beat(at))
      }
      const all = await ids()
      const { stderr } = await restore()
      expect(await dump()).toEqual(wanted)
      expect(all.filter((id) => stderr.includes(`  ${id}  saved`))).toEqual(all.slice(0, 11))
    },
  )

  test('rows that outnumber those of an older backup are restored in its place', async () => {
    const { run, sql, dump, restore } = await fresh(`${SHOP}; insert into car (model) values ('old')`)
    await run(clean)
    await sql(WANTED)
    const wanted = await dump()
    await run(clean)
    await restore()
    expect(await dump()).toEqual(wanted)
  })

  test("a run that is killed as it commits leaves rows that do not count as the user's", async () => {
    const { run, sql, dump, restore, files } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    // The ledger as it is just after the commit.
    let ledger
    const spy = vi.spyOn(Resetter.prototype, 'reset').mockImplementationOnce(async function (...args) {
      const captures = await Resetter.prototype.reset.apply(this, args)
      const path = files().find((file) => file.endsWith('ledger.json'))
      ledger = [path, readFileSync(path)]
      return captures
    })
    await run((db) => db.seed(TEST_ROWS)).finally(() => spy.mockRestore())
    writeFileSync(...ledger)
    await sql("insert into country values ('a', ''), ('b', ''), ('c', ''), ('d', '')")
    expect(await run(clean)).toEqual([expect.stringContaining('did not end')])
    await restore()
    expect(await dump()).toEqual(wanted)
  })

  test('a write that fails does not leave the run marked as killed', async () => {
    const { run } = await fresh(`${SHOP}; ${WANTED}`)
    await run((db) => refusal(db.seed({ car: [{ owner_id: 99 }] })))
    expect(await run(clean)).toEqual([expect.stringContaining('To spare a table')])
  })

  test('a backup of the same rows replaces one whose file is missing', async () => {
    const { run, sql, dump, restore, files, ids } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    await run(clean)
    for (const file of files()) if (file.endsWith('.jsonl')) rmSync(file)
    await sql(WANTED)
    await run(clean)
    expect([(await ids()).length, (await restore()).code, await dump()]).toEqual([1, 0, wanted])
  })

  test.each([[['XDG_CACHE_HOME']], [['XDG_CACHE_HOME', 'HOME']]])(
    'with %s unusable, restore finds the backup in another folder',
    async (variables) => {
      const { run, dump, restore, cache } = await fresh(`${SHOP}; ${WANTED}`)
      const wanted = await dump()
      for (const name of variables) vi.stubEnv(name, cache.at('config.json'))
      expect(await run((db) => db.seed(TEST_ROWS))).toEqual([expect.stringMatching(/^ROWS_SAVED/)])
      expect(await run(clean)).toEqual([])
      vi.stubEnv('XDG_CACHE_HOME', cache.folder)
      await restore()
      expect(await dump()).toEqual(wanted)
    },
  )

  test('a temporary folder that others can read is not used', async () => {
    const { run, cache } = await fresh(`${SHOP}; ${WANTED}`)
    for (const name of ['XDG_CACHE_HOME', 'HOME']) vi.stubEnv(name, cache.at('config.json'))
    mkdirSync(cache.at(`cucumber-db-user-${process.getuid()}`), { mode: 0o755 })
    expect(await run(clean)).toEqual([expect.stringMatching(/^BACKUP_FAILED/)])
  })

  test.each(['a limit', 'a failure'])("backup: 'required' deletes nothing after %s", async (cause) => {
    const { run, dump, cache } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    if (cause === 'a limit') limit({ bytes: 40 })
    else for (const name of ['XDG_CACHE_HOME', 'HOME', 'TMPDIR']) vi.stubEnv(name, cache.at('config.json'))
    await run(
      async (db) => {
        for (const write of [clean, clean, () => db.seed(TEST_ROWS)])
          expect(await refusal(write(db))).toMatch(/^BACKUP_FAILED .*"owner".*Nothing was changed.*"keep"/)
      },
      { backup: 'required' },
    )
    expect(await dump()).toEqual(wanted)
  })

  test('an index without content counts as rows that cannot be saved, unless a run filled it', async () => {
    skipUnlessItApplies(target.dialect === 'sqlite', 'virtual tables')
    const ADD = "insert into search (rowid, body) values (1, 'red')"
    const { run, sql } = await fresh(
      `${SHOP}; create virtual table search using fts5 (body, content = ''); ${ADD}`,
    )
    const required = { backup: 'required' }
    await run(async (db) => expect(await refusal(clean(db))).toMatch(/^BACKUP_FAILED .*"search"/), required)
    expect(await sql("select rowid from search('red')")).toEqual([['1']])
    expect(await run((db) => clean(db).then(() => sql(ADD)))).toEqual([
      expect.stringMatching(/^BACKUP_FAILED: .*"search".*cannot be read/),
    ])
    expect(await run(clean, required)).toEqual([])
  })

  test('rows that a scenario deletes are saved in case its rollback breaks, and only then kept', async () => {
    skipUnlessItApplies(target.dialect === 'mysql', 'statements that commit by themselves')
    const { url, dump, restore, ids } = await fresh(`${SHOP}; insert into country values ('no', 'Norway')`)
    const project = makeProject({
      'cucumber-db.config.js': "export default { keep: 'country', rollback: true }",
      'datasets/none.yml': 'country: []',
      'features/a.feature': `Feature: A
        Scenario: B
          Given the dataset "none.yml" applied as "delete-all"
          When the application works`,
      'features/support/steps.js': `import { When } from '@cucumber/cucumber'
        import { database } from 'cucumber-db/steps'
        When('the application works', async function () {
          if (process.env.COMMITS) await database(this).kysely.schema.createTable('later').addColumn('id', 'integer').execute()
        })`,
    })
    expect(await project.cucumber([], { CUCUMBER_DB_URL: url })).toMatchObject({ code: 0, stderr: '' })
    expect(await ids()).toEqual([])
    const { stderr } = await project.cucumber([], { CUCUMBER_DB_URL: url, COMMITS: '1' })
    expect([stderr, await dump('country')]).toEqual([expect.stringMatching(/ROWS_SAVED.*"country"/), [[]]])
    await restore()
    expect(await dump('country')).toEqual([[['no', 'Norway']]])
  })
})
