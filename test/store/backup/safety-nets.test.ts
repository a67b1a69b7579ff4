import { truncateSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { databases } from '../../support/servers.js'
import { failure } from '../../support/targets.js'
import { lines, trigger } from '../write/support.js'
import { useBackups } from './support.js'

const NOTE = 'create table note (id int primary key, body varchar(20))'
const REFUSED = { note: [{ id: 1 }, { id: 1 }] }

describe.each(databases)('backups on $name', (target) => {
  const fresh = useBackups(target)
  const bodies = (sql) => lines(sql('select body from note order by id'))

  test('an edit that keeps the number of rows makes them not ours', async () => {
    const { run, sql, restore } = await fresh(NOTE)
    await run((db) => db.seed({ note: [{ id: 1, body: 'ours' }] }))
    await sql("update note set body = 'edited'")
    await run((db) => db.clean())
    await restore()
    expect(await bodies(sql)).toEqual(['edited'])
  })

  test('other rows in the same table make another backup', async () => {
    const { run, sql, ids, restore } = await fresh(NOTE)
    for (const body of ['first', 'other']) {
      await sql(`insert into note values (1, '${body}')`)
      await run((db) => db.clean())
    }
    expect(await ids()).toHaveLength(2)
    await restore()
    expect(await bodies(sql)).toEqual(['other'])
  })

  test('rows that changed after a failed write are saved again, and the first backup stays', async () => {
    const { run, sql, ids, restore } = await fresh(`${NOTE}; insert into note values (1, 'first')`)
    await run(async (db) => {
      await failure(db.seed(REFUSED))
      await sql("update note set body = 'other'")
      await db.clean()
    })
    const restored = []
    for (const id of await ids()) {
      await restore(id)
      restored.push(...(await bodies(sql)))
    }
    expect(restored.sort()).toEqual(['first', 'other'])
  })

  test('a backup that has lost its last row is refused, and nothing is replaced', async () => {
    const { run, sql, files, restore } = await fresh(`${NOTE}; insert into note values (1, 'a'), (2, 'b')`)
    await run((db) => db.seed({ note: [{ id: 3, body: 'now' }] }))
    const file = files().find((name) => name.endsWith('.jsonl'))
    truncateSync(file, '["1","a"]\n'.length)
    expect((await restore()).stderr).toContain('its size has changed')
    expect(await bodies(sql)).toEqual(['now'])
  })

  test('the rows that a delete trigger changes in another table are saved', async () => {
    const { run, sql, restore } = await fresh(
      `${NOTE}; create table page (id int primary key); insert into page values (1); insert into note values (1, 'wanted');
      ${trigger(target.dialect, 'gone', 'after delete on page', "update note set body = 'changed'")}`,
    )
    await run((db) => db.apply({ page: [{ id: 1 }] }, 'delete'))
    expect(await bodies(sql)).toEqual(['changed'])
    await restore()
    expect(await bodies(sql)).toEqual(['wanted'])
  })
})
