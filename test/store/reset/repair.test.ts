import { describe, expect, test } from 'vitest'
import { failure, targets, useTarget } from '../../support/targets.js'
import { lines, trigger } from '../write/support.js'
import { open } from './hub.js'
import { collectWarnings } from './warnings.js'

const range = (count, row) => Array.from({ length: count }, (_, at) => row(at + 1))

const HUB = `
  create table account (id $id, email varchar(20) unique, name varchar(300));
  create table invoice (id $id, account_id int, note varchar(300), foreign key (account_id) references account (id) on delete cascade);
  create index invoice_account on invoice (account_id);
  create table log (id $id, what varchar(60));`

const hub = (accounts, invoices) => ({
  account: range(accounts, (id) => ({ id, email: `e${id}`, name: 'x'.repeat((id * 37) % 300) })),
  invoice: range(invoices, (id) => ({ id, account_id: 1, note: 'x'.repeat((id * 37) % 100) })),
})

describe.each(targets)('on $name', (target) => {
  const { dialect } = target
  const fresh = useTarget(target)
  const random = { postgres: 'gen_random_uuid()', mysql: '(uuid())', sqlite: '(hex(randomblob(16)))' }[
    dialect
  ]

  if (dialect === 'postgres') {
    test.each([100, 3000])('a change to a hub of %i rows writes only the rows that differ', async (size) => {
      const { db, sql } = await fresh(HUB)
      const dataset = hub(size, size)
      const versions = () =>
        lines(sql("select 'a', id, xmin from account union all select 'i', id, xmin from invoice"))
      // A large table is read back when it is first written again.
      for (const name of ['first', 'second']) {
        await sql(`update account set name = '${name}' where id = 1`)
        await db.seed(dataset)
      }
      const before = new Set(await versions())
      await sql(`update account set name = 'changed' where id = 7; delete from invoice where id = ${size};
        insert into account (email) values ('new')`)
      await open(db, [dataset, { account: [{ email: 'mine' }] }])
      const written = (await versions()).filter((row) => !before.has(row))
      expect(written.map((row) => row.replace(/ \d+$/, '')).sort()).toEqual([
        `a ${size + 1}`,
        'a 7',
        `i ${size}`,
      ])
      expect(await sql(`select email from account where id > ${size}`)).toEqual([['mine']])
    })

    test.each([
      ['rewritten', { accounts: 4, invoices: 20 }, true],
      ['moved', { accounts: 45, invoices: 400 }, true],
      ['loaded afresh', { accounts: 45, invoices: 20 }, false],
    ])('small tables that are %s keep their order, in their indexes too', async (_, size, reuse) => {
      const { db, sql } = await fresh(`${HUB} create index on account ((id > 0))`, { reuse })
      const dataset = hub(size.accounts, size.invoices)
      const warnings = collectWarnings()
      for (let round = 0; round < 40; round++) {
        await db.seed(dataset)
        for (const scan of ['on', 'off']) {
          await sql(`set enable_seqscan = ${scan}; set enable_bitmapscan = on; set enable_indexscan = off`)
          const ids = async (from) => (await sql(`select * from ${from}`)).map(([id]) => Number(id))
          expect(await ids('account where id > 0'), `round ${round}`).toEqual(range(size.accounts, Number))
          if (size.invoices <= 50)
            expect(await ids('invoice where account_id = 1'), `round ${round}`).toEqual(
              range(size.invoices, Number),
            )
        }
        await sql(`update account set ${round % 3 ? 'name' : 'email'} = 'z' where id = ${(round % 3) + 2};
          update invoice set note = 'z' where id = 3`)
        if (round % 9 === 8) await sql('vacuum account, invoice')
      }
      expect(await warnings()).toEqual([])
    })

    test('a repair that the server refuses falls back to a rewrite, and says why once', async () => {
      const { db, sql } = await fresh(`${HUB} create unique index by_name on account (lower(name))`)
      const warnings = collectWarnings()
      const dataset = hub(100, 100)
      for (let round = 0; round < 3; round++) {
        await db.seed(dataset)
        expect(await sql('select length(name) from account where id < 3 order by id')).toEqual([
          ['37'],
          ['74'],
        ])
        await sql(`update account set name = 'other' where id = 2; update account set name = repeat('x', 74) where id = 1;
          update account set name = repeat('x', 37) where id = 2`)
      }
      expect(await warnings()).toEqual([
        expect.stringMatching(/^RESET_SLOW A reset could not repair .*by_name/),
      ])
    })
  }

  test('rows of a kept table that refer to an extra row stop the reset', async () => {
    const { db, sql } = await fresh(HUB, { keep: ['invoice'] })
    const dataset = { account: hub(100, 0).account }
    await db.seed(dataset)
    await sql('insert into account (id) values (500); insert into invoice (account_id) values (500)')
    expect((await failure(db.seed(dataset))).code).toBe('ROWS_DEPEND')
    expect(await sql('select account_id from invoice')).toEqual([['500']])
  })

  test.each([true, 'snapshot'])(
    "with reuse: %s, rows that differ only in their times get each scenario's",
    async (reuse) => {
      const { db, sql } = await fresh(`${HUB} alter table account add seen $timestamp null`, { reuse })
      const rows = hub(60, 60)
      const versions = () => sql(`select ${dialect === 'postgres' ? 'xmin' : 'id'} from invoice where id = 1`)
      let before
      for (const year of [2001, 2002, 2003, 2004, 2002]) {
        const account = rows.account.map((row) => ({
          ...row,
          seen: row.id === 5 ? null : `${year + (row.id % 2) * 10}-01-01`,
        }))
        await open(db, [{ ...rows, account }])
        const seen = await sql('select seen from account where id in (2, 3, 4, 5, 60) order by id')
        expect(seen.map(([time]) => time && parseInt(time))).toEqual([year, year + 10, year, null, year])
        // Once the load has been seen to vary, the tables that refer to this one stay.
        if (year > 2002) expect(await versions()).toEqual(before)
        before = await versions()
        await sql(
          "delete from account where id = 3; update account set seen = '1999-01-01 00:00:00' where id in (4, 5)",
        )
      }
    },
  )

  test.each([0, 100, 700])('a change at the end of a row is seen, after %i characters', async (length) => {
    const { db, sql } = await fresh('create table note (id int primary key, body text, mark varchar(9))')
    const body = 'é'.repeat(length)
    const changes = [
      "mark = 'b'",
      "mark = 'A'",
      'mark = null',
      `body = '${body}a', mark = ''`,
      `body = '${'x'.repeat(900)}'`,
    ]
    await db.seed({ note: [{ id: 1, body, mark: 'a' }] })
    for (const change of changes) {
      await sql(`update note set ${change}`)
      await db.seed({ note: [{ id: 1, body, mark: 'a' }] })
      expect(await sql('select body, mark from note'), change).toEqual([[body, 'a']])
    }
  })

  test('a later load does not supply the parent that an earlier one lacks', async () => {
    const { db } = await fresh(HUB)
    const [first, second] = [{ account: [{ id: 1 }] }, { account: [{ id: 2 }] }]
    await open(db, [first, second])
    const dangling = { ...first, invoice: [{ account_id: 2 }] }
    expect((await failure(open(db, [dangling, second]))).code).toBe('DANGLING_REFERENCE')
  })

  describe('what triggers and defaults produce', () => {
    const schema = `${HUB}
      create table token (id $id, code varchar(40) default ${random}, seen varchar(40));
      ${trigger(dialect, 'logged', 'after insert on invoice', `insert into log (what) values (${random})`)}`
    const produced = async (sql) =>
      lines(sql('select what from log union all select code from token order by 1'))
    const dataset = { ...hub(3, 2), token: [{ id: 1 }] }

    test('is produced again for each scenario', async () => {
      const { db, sql } = await fresh(schema)
      await db.seed(dataset)
      const first = await produced(sql)
      await db.seed(dataset)
      expect(new Set([...first, ...(await produced(sql))]).size).toBe(6)
      expect(await sql('select id from log order by id')).toEqual([['1'], ['2']])
    })

    test('stays for the run with snapshots, after any change and any other opening', async () => {
      const { db, sql } = await fresh(schema, { reuse: 'snapshot' })
      const captures = { token: [{ id: '[capture:id]', code: '[capture:code]' }] }
      await open(db, [dataset, captures])
      const [first, vars] = [await produced(sql), { ...db.vars }]
      expect(first).toHaveLength(4)
      const meanwhile = [
        () => sql("delete from account; delete from log; update token set code = 'changed'"),
        () => db.seed(hub(5, 5)),
        () => db.clean(),
      ]
      for (const work of meanwhile) {
        await work()
        delete db.vars.code
        await open(db, [dataset, captures])
        expect(await produced(sql)).toEqual(first)
        expect(db.vars).toEqual(vars)
        await sql('insert into invoice (account_id) values (1)')
        expect(await sql('select max(id) from log union all select max(id) from invoice')).toEqual([
          ['3'],
          ['3'],
        ])
      }
    })

    test('does not freeze tokens with snapshots', async () => {
      const { db, sql } = await fresh(schema, { reuse: 'snapshot' })
      const seen = new Set()
      for (let round = 0; round < 3; round++) {
        await db.seed({ ...dataset, token: [{ seen: '[uuid]' }] })
        seen.add((await sql('select seen from token'))[0][0])
        expect(await sql('select count(*) from log')).toEqual([['2']])
      }
      expect(seen.size).toBe(3)
    })
  })
})
