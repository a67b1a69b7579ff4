import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { engineOf } from '../../src/engine/database.js'
import { sessionOf, spyOn, whenUndisturbed } from '../store/cache/support.js'
import { plainConnection } from '../support/servers.js'
import { targets, useTarget } from '../support/targets.js'

const CAR = 'create table car (id $id, model varchar(20))'

describe.each(targets.filter(({ dialect }) => dialect === 'mysql'))('on $name', (target) => {
  const fresh = useTarget(target)

  test("one worker's restart of ids does not make another read its schema again", async () => {
    const [one, other] = [await fresh(CAR), await fresh(CAR)]
    const readCatalog = spyOn(sessionOf(other.db).dialect, 'readCatalog')
    await whenUndisturbed(async () => {
      await other.db.clean()
      readCatalog.mockClear()
      await one.sql("insert into car (model) values ('Fiat')")
      await one.db.clean()
      await other.db.clean()
      expect(readCatalog).not.toHaveBeenCalled()
    })
    await one.sql("insert into car (model) values ('Opel')")
    expect(await one.sql('select id from car')).toEqual([['1']])
  })

  const RENAME = ['rename table old to made', 'made']
  const ADD = ['alter table old add column made int', 'old']
  test.each([
    ['the same user', 'busy', ...RENAME],
    ['the same user', 'busy', ...ADD],
    ['another user', 'busy', ...RENAME],
    ['another user', 'idle', ...ADD],
  ])(
    'a change by %s on a server that is then %s is seen, though it had to wait: %s',
    async (who, load, change, table) => {
      const { db, sql, url, adminUrl, name } = await fresh(`${CAR}; create table old (id int)`)
      const [changer, watcher, idler] = await Promise.all(
        [who === 'the same user' ? url : adminUrl, adminUrl, adminUrl].map(plainConnection),
      )
      onTestFinished(() => Promise.all([watcher, changer, idler].map((each) => each.close())))
      const described = () =>
        engineOf(db).run('fresh', async ({ schema }) =>
          schema.managed.flatMap((each) =>
            each.name === table ? [each.name, ...each.columns.map(({ name }) => name)] : [],
          ),
        )
      await watcher.rows(`do get_lock('${name}', 0)`)
      if (load === 'busy') void idler.rows(`do get_lock('${name}', 100)`).catch(() => {})
      await sql('begin; select * from old')
      const changing = changer.rows(change)
      const waiting = `select 1 from information_schema.processlist where db = '${name}' and state like '%metadata lock'`
      await vi.waitFor(async () => expect(await watcher.rows(waiting)).toHaveLength(1), 20_000)
      expect(await described()).not.toContain('made')
      await sql('commit')
      await changing
      if (load === 'busy') expect(await described()).toContain('made')
      else await whenUndisturbed(async () => expect(await described()).toContain('made'))
    },
  )
})
