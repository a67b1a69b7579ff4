import { describe, expect, test } from 'vitest'
import { lines, refusal } from '../../store/write/support.js'
import { targets, useTarget } from '../../support/targets.js'
import { checkCases } from './check-cases.js'

const rows = (length, row = {}) => Array.from({ length }, () => row)

describe.each(targets)('fill and constraints on $name', (target) => {
  const fresh = useTarget(target)
  const filling = (schema, options = {}) => fresh(schema, { fill: true, reuse: false, ...options })

  test(
    'meets each kind of check, unique key, default and partition bound',
    { timeout: 240_000 },
    async () => {
      const { sql, open } = await filling('')
      const version =
        target.dialect === 'postgres' ? (await sql('show server_version_num'))[0][0] / 10_000 : 0
      const { cases, schema } = checkCases(target.dialect, version)
      await sql(schema)
      const db = await open()
      const faults = []
      for (const { table, ddl, first } of cases) {
        try {
          await db.seed({ [table]: rows(2) })
          await db.apply({ [table]: rows(1) })
          const stored = await lines(sql(`select * from ${table}`))
          if (stored.length !== 3 || (first && !stored.includes(first))) faults.push(`${ddl}: ${stored}`)
        } catch (error) {
          faults.push(`${ddl}: ${error.message}`)
        }
      }
      expect(faults).toEqual([])
    },
  )

  test('works around the values that a row gives, and never changes one', async () => {
    const { db, sql } = await filling(
      `create table t (id $id, state varchar(9) not null default 'open', low int not null, high int not null, reason varchar(9),
        constraint ordered check (low < high), constraint explained check (state <> 'void' or reason is not null))`,
    )
    await db.seed({ t: [{ low: 50 }, { high: -3 }, { state: 'void', reason: '[capture:why]' }] })
    expect(await lines(sql('select * from t order by id'))).toEqual([
      '1 open 50 51 NULL',
      '2 open -4 -3 NULL',
      '3 void 1 2 reason-3',
    ])
    expect(db.vars).toEqual({ why: 'reason-3' })
    expect(await refusal(db.seed({ t: [{ low: 2, high: 1 }] }))).toMatch(/^ROW_REJECTED .*ordered/)
    expect(await refusal(db.seed({ t: [{ state: 'void', reason: null }] }))).toMatch(
      /^ROW_REJECTED .*explained/,
    )
  })

  test('makes a cycle of required keys', async () => {
    const { db, sql } = await filling(
      `create table store (id $id, manager int not null unique);
      create table staff (id $id, store int not null, age int not null check (age >= 18), foreign key (store) references store (id));
      alter table store add foreign key (manager) references staff (id)`,
    )
    await db.seed({ store: rows(2) })
    expect(
      await lines(
        sql('select store.id, staff.id, age from store join staff on staff.id = manager order by 1'),
      ),
    ).toEqual(['1 1 18', '2 2 18'])
  })

  test('leaves to triggers the parents and the values that they make', async () => {
    const profile = "insert into profile values (new.id, 'made')"
    const triggers = {
      postgres: `create function make() returns trigger language plpgsql as $$ begin ${profile}; return null; end $$;
        create trigger make after insert on login for each row execute function make();
        create function name() returns trigger language plpgsql as $$ begin new.slug := coalesce(new.slug, 'own'); return new; end $$;
        create trigger name before insert on post for each row execute function name();
        alter table post add check (slug is not null)`,
      mysql: `create trigger make after insert on login for each row ${profile};
        create trigger name before insert on post for each row set new.slug = coalesce(new.slug, 'own');
        alter table post add check (slug is not null)`,
      sqlite: `create trigger make after insert on login begin ${profile}; end;
        create trigger name after insert on post begin update post set slug = 'own'; end`,
    }
    const { db, sql } = await filling(
      `create table login (id $id);
      create table profile (id int primary key, bio varchar(9) not null, foreign key (id) references login (id));
      create table post (author int not null, slug varchar(9), foreign key (author) references profile (id));
      ${triggers[target.dialect]}`,
    )
    await db.seed({ post: [{}] })
    expect(await lines(sql('select * from post, profile'))).toEqual(['1 own 1 made'])
  })

  test('keeps hundreds of rows apart under a check', async () => {
    const { db, sql } = await filling(
      'create table t (code varchar(9) not null unique check (length(code) = 2), n int not null unique check (n >= 1000))',
    )
    await db.seed({ t: [...rows(300), { code: '05', n: 1003 }] })
    expect(await lines(sql('select count(*) from t'))).toEqual(['301'])
  })

  test('"defaults" under * serve every table that has the column', async () => {
    const { db, open, sql } = await fresh(
      'create table a (id $id, tenant int); create table b (id $id, tenant int, note text); create table c (id $id)',
      { defaults: { '*': { tenant: 7, note: 'n[row]' }, b: { TENANT: 8 } } },
    )
    await db.seed({ a: [{}, { tenant: 1 }], b: [{}], c: [{}] })
    expect(await lines(sql('select * from a, b, c order by a.id'))).toEqual(['1 7 1 8 n1 1', '2 1 1 8 n1 1'])
    const misspelt = await open({ defaults: { '*': { tennant: 7 } } })
    expect(await refusal(misspelt.seed({ c: [{}] }))).toMatch(
      /^UNKNOWN_COLUMN .*No table has a column "tennant".*"tenant"/,
    )
  })
})
