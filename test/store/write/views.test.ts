import { describe, expect, test } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { lines, refusal } from './support.js'

describe.each(targets)('views on $name', (target) => {
  const fresh = useTarget(target)
  // SQLite writes through a view only by a trigger.
  const writable =
    target.dialect === 'sqlite'
      ? '; create trigger writes instead of insert on buyer begin insert into person values (new.id, new.full_name, new.town); end'
      : ''
  const SCHEMA = `create table town (id $id);
    create table person (id $id, name varchar(9), town int, foreign key (town) references town (id));
    create table basket (person int, foreign key (person) references person (id));
    create view buyer as select id, name as full_name, town from person;
    create view tally as select count(*) as n from person${writable}`

  test('one that the server can write through is seeded like its table', async () => {
    const { db, sql } = await fresh(SCHEMA)
    for (let round = 0; round < 2; round++) {
      await db.seed({
        basket: [{ person: 5 }],
        buyer: [{ full_name: 'Ann', town: 1 }, { id: 5, full_name: 'Bob' }, { full_name: 'Cy' }],
        town: [{}],
      })
      await sql("insert into person (name) values ('Di')")
      expect(await lines(sql('select * from person order by id'))).toEqual([
        '1 Ann 1',
        '5 Bob NULL',
        '6 Cy NULL',
        '7 Di NULL',
      ])
    }
  })

  test('refuses what it cannot write, or could not undo', async () => {
    const { db, sql, open } = await fresh(SCHEMA)
    await db.apply({ buyer: [{ full_name: 'Ann' }] })
    expect(await refusal(db.apply({ tally: [{ n: 1 }] }))).toMatch(/^TABLE_NOT_WRITABLE .*cannot insert/)
    expect(await refusal(db.apply({ buyer: [] }, 'delete-all'))).toMatch(
      /^TABLE_NOT_WRITABLE .*only be inserted/,
    )
    const keeping = await open({ keep: 'person' })
    expect(await refusal(keeping.apply({ buyer: [{ full_name: 'Bob' }] }))).toMatch(
      /^TABLE_KEPT .*"buyer".*"person".*"baseline"/,
    )
    expect(await sql('select name from person')).toEqual([['Ann']])
  })
})
