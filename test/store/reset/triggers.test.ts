import { describe, expect, test } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { lines, trigger } from '../write/support.js'
import { collectWarnings } from './warnings.js'

const ITEMS = 'create table account (id $id); create table item (id $id, name varchar(20))'
const dataset = { account: [{ id: 1 }], item: [{ name: 'a' }, { name: 'b' }] }

describe.each(targets)('on $name', (target) => {
  const { dialect } = target
  const fresh = useTarget(target)
  const onItem = (event, statement) => trigger(dialect, `on_${event}`, `after ${event} on item`, statement)

  test.each([true, 'snapshot'])('a kept total stays right with reuse: %s', async (reuse) => {
    const { db, sql } = await fresh(
      `${ITEMS}; create table total (n int); insert into total values (0);
      ${onItem('insert', 'update total set n = n + 1')}; ${onItem('delete', 'update total set n = n - 1')}`,
      { reuse, keep: ['total'] },
    )
    const warnings = collectWarnings()
    for (let round = 0; round < 3; round++) {
      await db.seed(dataset)
      expect(await lines(sql('select n from total'))).toEqual(['2'])
      expect(await lines(sql('select id from account'))).toEqual(['1'])
      await sql("insert into item (name) values ('new')")
    }
    expect(JSON.stringify(await warnings()).includes('maintain a table')).toBe(reuse === 'snapshot')
  })

  if (dialect === 'postgres')
    test.each([
      [true, 'delete from search.doc where id = old.id'],
      ['snapshot', 'delete from search.doc where id = old.id'],
      ['snapshot', "execute format('delete from search.%I where id = %s', 'doc', old.id)"],
    ])('a copy in another schema stays right with reuse: %s, after %s', async (reuse, removal) => {
      const { db, sql } = await fresh(
        `${ITEMS}; create schema search; create table search.doc (id int primary key);
        ${onItem('insert', 'insert into search.doc values (new.id)')};
        ${onItem('delete', removal)}`,
        { reuse, schemas: ['public'] },
      )
      for (let round = 0; round < 3; round++) {
        await db.seed(dataset)
        expect(await lines(sql('select id from search.doc order by id'))).toEqual(['1', '2'])
        await sql("insert into item (name) values ('new')")
      }
    })

  test('a snapshot survives a change to a row that a trigger has copied under its key', async () => {
    const { db, sql } = await fresh(
      `${ITEMS}; create table copy (id int primary key, name varchar(20));
      ${onItem('insert', 'insert into copy values (new.id, new.name)')}`,
      { reuse: 'snapshot' },
    )
    const warnings = collectWarnings()
    for (const change of [
      "update item set name = 'z' where id = 1",
      'delete from item',
      'delete from copy',
    ]) {
      await db.seed(dataset)
      await sql(change)
      await db.seed(dataset)
      for (const table of ['item', 'copy'])
        expect(await lines(sql(`select * from ${table} order by id`))).toEqual(['1 a', '2 b'])
    }
    expect(await warnings()).toEqual([])
  })
})
