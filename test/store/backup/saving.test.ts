import { readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { describe, expect, test, vi } from 'vitest'
import { databases } from '../../support/servers.js'
import { failure } from '../../support/targets.js'
import { limit, SHOP, TEST_ROWS, useBackups, WANTED } from './support.js'

const seed = (db) => db.seed(TEST_ROWS)
const saved = (tables) => [
  expect.stringMatching(`^ROWS_SAVED: Saved the rows of ${tables} before.*cucumber-db restore \\d`),
]

describe.each(databases)('saving rows on $name', (target) => {
  const fresh = useBackups(target)

  test('the first run saves and says so once; everyday runs save nothing and say nothing', async () => {
    const { run, sql, dump, restore, ids, files, password } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    const everyday = async (db) => {
      await db.seed(TEST_ROWS)
      await db.clean()
      await db.seed(TEST_ROWS)
      await sql("insert into car (model) values ('by the application')")
    }
    expect(await run(everyday)).toEqual(saved('"country", "owner", "car"'))
    expect(await run(everyday)).toEqual([])
    // As under clean: 'after', rows are written before the first cleaning.
    expect(await run((db) => db.apply({ car: [{ model: 'Saab' }] }).then(() => db.clean()))).toEqual([])
    expect(await ids()).toHaveLength(1)
    for (const file of files()) {
      const stats = statSync(file)
      if (process.platform !== 'win32') expect(stats.mode & 0o077, file).toBe(0)
      if (password) expect(file + (stats.isFile() ? readFileSync(file) : '')).not.toContain(password)
    }
    expect((await restore()).code).toBe(0)
    expect(await dump()).toEqual(wanted)
    expect(await run(seed)).toEqual(saved('"country", "owner", "car"'))
  })

  test('a table that was edited between runs is saved, with the rows of ours that it refers to', async () => {
    const { run, sql, dump, restore } = await fresh(SHOP)
    expect(await run(seed)).toEqual([])
    await sql("update car set model = 'Edited'")
    const edited = await dump()
    expect(await run((db) => db.clean())).toEqual(saved('"car"'))
    expect((await restore()).code).toBe(0)
    expect(await dump()).toEqual(edited)
  })

  test('rows that are restored while a connection is still open do not become ours', async () => {
    const { run, restore } = await fresh(`${SHOP}; ${WANTED}`)
    await run((db) => db.clean().then(() => restore()))
    expect(await run(seed)).toEqual(saved('"country", "owner", "car"'))
    expect(await run(seed)).toEqual([])
  })

  test('a table that an earlier run kept is not ours, even if we filled it', async () => {
    const { run } = await fresh(SHOP)
    const countries = { country: TEST_ROWS.country }
    await run((db) => db.seed(countries))
    expect(await run((db) => db.clean(), { keep: 'country' })).toEqual([])
    expect(await run((db) => db.clean())).toEqual(saved('"country"'))
    const refill = (db) => db.apply(countries, 'clean-insert')
    expect(await run(refill, { keep: 'country' })).toEqual([])
    expect(await run(refill, { keep: 'country' })).toEqual([])
    expect(await run((db) => db.clean())).toEqual(saved('"country"'))
  })

  test.each(['clean-insert', 'delete', 'delete-all', 'truncate-table'])('%s saves too', async (operation) => {
    const { run, dump, restore } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    const apply = (db) => db.apply({ car: [{ id: 3, model: 'Saab' }] }, operation)
    expect(await run(apply)).toEqual(saved('"car"'))
    expect(await run(apply)).toEqual([])
    expect((await restore()).code).toBe(0)
    expect(await dump()).toEqual(wanted)
  })

  test('deleting some rows does not make the others ours', async () => {
    const { run, dump, restore, ids } = await fresh(
      `${SHOP}; ${WANTED}; insert into country values ('it', ''), ('es', '')`,
    )
    const wanted = await dump()
    const remove = (code) => (db) => db.apply({ country: [{ code }] }, 'delete')
    expect(await run(remove('it'))).toEqual(saved('"country"'))
    expect(await run(remove('es'))).toEqual(saved('"country"'))
    expect(await run(remove('it'))).toEqual([])
    // Owners refer to the other countries, so those stay in place.
    expect((await restore((await ids())[1])).code).toBe(0)
    expect(await dump()).toEqual(wanted)
  })

  test('tables that a run reaches later join its backup', async () => {
    const { run, dump, restore, ids } = await fresh(`${SHOP}; ${WANTED}`)
    const wanted = await dump()
    const warnings = await run((db) => db.apply({ car: [] }, 'delete-all').then(() => seed(db)))
    expect(warnings).toEqual([...saved('"car"'), ...saved('"country", "owner"')])
    expect(await ids()).toHaveLength(1)
    await restore()
    expect(await dump()).toEqual(wanted)
  })

  test('a write that fails makes no rows ours, and repeating it makes no more backups', async () => {
    const { run, ids } = await fresh(`${SHOP}; ${WANTED}`)
    const fail = (db) => failure(db.seed({ car: [{ owner_id: 99 }] }))
    expect(await run((db) => fail(db).then(() => fail(db)))).toHaveLength(1)
    await run(fail)
    expect(await run(seed)).toEqual(saved('"country", "owner", "car"'))
    expect(await ids()).toHaveLength(1)
  })

  test('past the size limit, the smallest tables are saved and the others named', async () => {
    const { run, dump, restore } =
      await fresh(`create table a (t text); create table b (t text); create table c (t text);
      insert into a values ('${'x'.repeat(90)}'); insert into b values ('1'), ('2'), ('3'); insert into c values ('${'y'.repeat(40)}')`)
    limit({ bytes: 100 })
    expect(await run((db) => db.clean())).toEqual([
      ...saved('"b", "c"'),
      expect.stringMatching(/^BACKUP_FAILED: The rows of "a" .*do not fit/),
    ])
    expect((await restore()).stderr).toContain('could not be saved: "a"')
    expect((await dump('a', 'b', 'c')).map((rows) => rows.length)).toEqual([0, 3, 1])
  })

  test('backups go when they are old', async () => {
    const { run, sql, ids, files } = await fresh(SHOP)
    const made = []
    for (const code of ['a', 'b']) {
      await sql(`insert into country values ('${code}', '')`)
      made.unshift(/restore (\S+)/.exec(await run((db) => db.clean()))[1])
    }
    expect(await ids()).toEqual(made)
    const longAgo = new Date(Date.now() - 31 * 86_400_000)
    utimesSync(
      files().find((file) => file.endsWith(made[1])),
      longAgo,
      longAgo,
    )
    await run(seed)
    expect(await ids()).toEqual([made[0]])
  })

  test('a ledger that is damaged, or of another version, makes no rows ours', async () => {
    const { run, files } = await fresh(SHOP)
    await run(seed)
    const ledger = files().find((file) => file.endsWith('ledger.json'))
    writeFileSync(ledger, readFileSync(ledger, 'utf8').replace('"version":1', '"version":2'))
    expect(await run(seed)).toHaveLength(1)
    writeFileSync(ledger, '{')
    expect(await run(seed)).toHaveLength(1)
  })

  test('failing to save warns, and the run goes on', async () => {
    const { run, cache, dump } = await fresh(`${SHOP}; ${WANTED}`)
    for (const name of ['XDG_CACHE_HOME', 'HOME', 'TMPDIR']) vi.stubEnv(name, cache.at('config.json'))
    expect(await run((db) => db.clean().then(() => db.clean()))).toEqual([
      expect.stringMatching(/^BACKUP_FAILED: The rows of "country", "owner", "car" .*without a backup/),
    ])
    expect(await dump()).toEqual([[], [], []])
  })

  test('backup: false writes no file', async () => {
    const { run, files } = await fresh(`${SHOP}; ${WANTED}`)
    expect(await run(seed, { backup: false })).toEqual([])
    expect(files()).toEqual([])
  })
})
