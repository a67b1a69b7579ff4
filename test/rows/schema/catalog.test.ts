import { describe, expect, test } from 'vitest'
import { allServers, runOnce } from '../../support/servers.js'
import { useTarget } from '../../support/targets.js'
import { catalogReader } from './support.js'

describe.each(allServers)('the catalog on $name', (target) => {
  const it = test.skipIf(!target.adminUrl)
  const fresh = useTarget(target)

  it('has the actions of keys, checks, and what views read', async () => {
    const { url } = await fresh(`
        create table shop (id $id, opens int, closes int, note varchar(20),
          constraint hours check (opens < closes and note <> 'it''s \`id\`'));
        create table till (id $id, shop_id int,
          constraint till_shop foreign key (shop_id) references shop (id) on delete set null on update cascade);
        create view early as select id, opens from shop where opens < 8;
        create view tills as select count(*) as n from early join till on shop_id = early.id`)
    const { shop, till, early, tills } = (await (await catalogReader(url))()).tables
    expect(till.foreignKeys).toMatchObject([{ parent: shop.id, onDelete: 'set null', onUpdate: 'cascade' }])
    expect(shop.checks).toMatchObject([{ name: 'hours', columns: ['opens', 'closes', 'note'] }])
    expect(shop.checks[0].sql).toMatch(/opens`? < `?closes.*'it(''|\\')s `id`'/)
    expect(shop.unreadable).toBeUndefined()
    expect(early.view).toEqual({ reads: [shop.id], writable: ['insert', 'update', 'delete'] })
    expect(tills.view.reads.sort()).toEqual([early.id, till.id])
    expect(tills.view.writable).toEqual([])
  })

  if (target.dialect === 'mysql') {
    it('has triggers, and the tables that the user may not read', async () => {
      const { url, adminUrl, name, role } = await fresh(
        'create table car (id $id); create table secret (id $id)',
      )
      await runOnce(adminUrl, 'create trigger stamp before insert on car for each row set @x = 1')
      await runOnce(
        adminUrl,
        `revoke all on "${name}".* from ${role}@'%'`,
        `grant all on car to ${role}@'%'`,
        `grant insert on secret to ${role}@'%'`,
      )
      const { car, secret } = (await (await catalogReader(url))()).tables
      expect(car.triggerDetails).toMatchObject([{ name: 'stamp', events: ['insert'], timing: 'before' }])
      expect([car.unreadable, secret.unreadable]).toEqual([undefined, true])
    })

    it('stays the same when ids are set', async () => {
      const tables = ['a', 'b', 'c']
      const { url, sql } = await fresh(
        tables
          .map(
            (
              name,
            ) => `create table ${name} (id $id); create trigger ${name}1 after insert on ${name} for each row do 1;
            create trigger ${name}2 after update on ${name} for each row do 1; create trigger ${name}3 before update on ${name} for each row do 1`,
          )
          .join(';'),
      )
      const read = await catalogReader(url)
      const { catalog } = await read()
      for (const name of tables) {
        await sql(`alter table ${name} auto_increment = 9`)
        expect((await read()).catalog).toEqual(catalog)
      }
    })

    it('has the bounds of partitions', async () => {
      const { url } = await fresh(`create table sale (day date) partition by range columns (day)
          (partition a values less than ('2020-01-01'), partition b values less than ('2021-01-01'))`)
      expect((await (await catalogReader(url))()).tables.sale.partitioning).toMatchObject({
        strategy: 'range',
        columns: ['day'],
        condition: "(`day`) < ('2021-01-01')",
      })
    })

    it("has MariaDB's sequences and versioned tables", async () => {
      const { url, sql } = await fresh()
      const isMariaDb = /mariadb/i.test((await sql('select version()'))[0][0])
      await sql(
        isMariaDb
          ? `create sequence ids start with 10 increment by 5; create sequence free;
               create table car (id int primary key default nextval(ids), code text default concat('c', nextval(free)))
               with system versioning`
          : 'create table car (id $id)',
      )
      const { catalog, tables } = await (await catalogReader(url))()
      const { columns, counters, systemVersioned = false } = tables.car
      expect(systemVersioned).toBe(isMariaDb)
      expect(counters).toHaveLength(isMariaDb ? 2 : 1)
      expect(catalog.counters.find(({ id }) => id === columns[0].counter)).toMatchObject(
        isMariaDb ? { start: '10', step: '5', sequence: { name: 'ids' } } : { start: '1', step: '1' },
      )
    })
    return
  }

  it('has triggers, rules, partitions, domains, policies and free sequences', async () => {
    const { url, adminUrl } = await fresh(`
        create domain code as text check (length(value) = 3);
        create sequence receipt_no start 100;
        create function nothing() returns trigger language plpgsql as 'begin return null; end';
        create table sale (day date not null, code code) partition by range (day);
        create table sale_2020 partition of sale for values from ('2020-01-01') to ('2021-01-01');
        create trigger audit after insert or delete on sale for each row execute function nothing();
        create table note (id int); create table memo () inherits (note);
        create trigger sealed before truncate on note execute function nothing();
        alter table note enable always trigger sealed;
        create rule soft as on update to note do instead nothing;
        alter table note disable rule soft, enable row level security, force row level security;
        create materialized view totals as select count(*) from sale`)
    await runOnce(adminUrl, 'create table secret (id int)')
    const { catalog, tables } = await (await catalogReader(url))()
    const { sale, sale_2020, note, memo, totals, secret } = tables
    expect(sale.partitioning).toEqual({ strategy: 'range', columns: ['day'], sql: 'RANGE (day)' })
    expect(sale_2020.bound).toEqual({
      parent: sale.id,
      sql: "FOR VALUES FROM ('2020-01-01') TO ('2021-01-01')",
      condition: expect.stringContaining("day >= '2020-01-01'"),
    })
    expect(sale.columns[1].domainChecks).toEqual([
      { name: 'code_check', sql: '(length(VALUE) = 3)', columns: ['code'] },
    ])
    expect(sale.triggerDetails).toMatchObject(
      [sale, sale_2020].map(({ id }) => ({
        table: id,
        events: ['insert', 'delete'],
        timing: 'after',
        level: 'row',
      })),
    )
    expect(note.triggerDetails).toMatchObject([
      { kind: 'rule', name: 'soft', events: ['update'], timing: 'instead', state: 'disabled' },
      { kind: 'trigger', events: ['truncate'], timing: 'before', level: 'statement', state: 'always' },
    ])
    expect(note).toMatchObject({
      triggers: ['delete'],
      ownedByRole: true,
      rowSecurity: { forced: true, applies: true },
    })
    expect(memo.inherits).toEqual([note.id])
    expect(totals.view).toEqual({ reads: [sale.id], writable: [], materialized: true })
    expect(secret).toMatchObject({ unreadable: true, ownedByRole: false })
    expect(catalog.counters).toMatchObject([
      { start: '100', sequence: { schema: 'public', name: 'receipt_no' } },
    ])
  })

  it('is read again after any change that it shows, and only then', async () => {
    const { url, sql, adminUrl } = await fresh(`
        create domain code as text; create table car (code code);
        create function nothing() returns trigger language plpgsql as 'begin return null; end';
        create trigger audit after insert on car execute function nothing()`)
    const read = await catalogReader(url)
    const after = async (change, as = sql) => (await as(change), (await read()).tables.car)
    const first = (await read()).tables.car
    expect(await after('alter table car disable trigger audit; alter table car enable trigger audit')).toBe(
      first,
    )
    expect((await after('alter domain code set not null')).columns[0].nullable).toBe(false)
    expect((await after("alter domain code set default 'x'")).columns[0].default.sql).toBe("'x'::text")
    expect((await after("alter domain code add check (value <> '')")).columns[0].domainChecks).toHaveLength(1)
    expect((await after('alter table car disable trigger audit')).triggers).toEqual([])
    expect((await after('alter table car enable row level security')).rowSecurity.applies).toBe(false)
    expect((await after('alter table car force row level security')).rowSecurity.applies).toBe(true)
    expect((await after('revoke select on car from current_user')).unreadable).toBe(true)
    expect(
      (await after('alter table car owner to current_user', (text) => runOnce(adminUrl, text))).ownedByRole,
    ).toBe(false)
  })
})
