import { describe, expect, test } from 'vitest'
import { runOnce } from '../../support/servers.js'
import { targets, useTarget } from '../../support/targets.js'
import { collectWarnings } from '../reset/warnings.js'
import { lines, refusal } from './support.js'

const SCHEMA = `
  create table car (id int primary key);
  create table visit (car int references car on delete cascade, at timestamptz default now());
  create table tag (name text not null unique); alter table tag replica identity nothing;
  create table event (n int) partition by list (n); create table event_rest partition of event default`
const IDENTITIES =
  "select relname, relreplident from pg_class where relnamespace = 'public'::regnamespace order by 1"

describe.each(targets.filter(({ dialect }) => dialect === 'postgres'))('publications on $name', (target) => {
  const fresh = useTarget(target)

  test('tables without a replica identity are cleaned and reset, and stay as they were defined', async () => {
    const warnings = collectWarnings()
    const { db, sql, url, adminUrl = url } = await fresh(SCHEMA, { backup: false })
    const before = await sql(IDENTITIES)
    await runOnce(adminUrl, 'create publication everything for all tables with (publish_via_partition_root)')
    const counts = () =>
      lines(sql(`select ${['car', 'visit', 'tag', 'event'].map((name) => `(select count(*) from ${name})`)}`))
    for (let round = 0; round < 3; round++) {
      await db.seed({ car: [{ id: 1 }], visit: [{ car: 1 }], tag: [{ name: 'a' }], event: [{ n: 1 }] })
      expect(await counts()).toEqual(['1 1 1 1'])
      await sql("insert into car values (2); insert into tag values ('b'); insert into event values (2)")
    }
    await db.apply({ car: [{ id: 2 }] }, 'delete')
    await db.clean()
    expect(await counts()).toEqual(['0 0 0 0'])
    expect(await sql(IDENTITIES)).toEqual(before)
    expect(await warnings()).toEqual([])
  })

  if (target.name === 'embedded') return

  test("another owner's table is named, with what that owner can do", async () => {
    const { db, sql, adminUrl } = await fresh('', { backup: false })
    await runOnce(
      adminUrl,
      'create table log (v int); insert into log values (1); grant all on log to public',
      'create publication logs for table log',
    )
    expect(await refusal(db.clean())).toMatch(/^SQL_FAILED.*"log".*owner.*REPLICA IDENTITY FULL/)
    expect(await sql('select v from log')).toEqual([['1']])
  })
})
