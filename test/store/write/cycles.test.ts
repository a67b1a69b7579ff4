import { describe, expect, test } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { lines, refusal } from './support.js'

describe.each(targets)('a cycle of NOT NULL keys on $name', (target) => {
  const fresh = useTarget(target)

  test('loads with generated ids and references, and is still checked', async () => {
    const { db, sql } = await fresh(
      `create table store (id $id, city varchar(9), manager int not null, floors int, constraint sane check (floors < manager + 5));
      create table staff (id $id, name varchar(9), store int not null, foreign key (store) references store (id));
      alter table store add foreign key (manager) references staff (id)`,
    )
    const store = [
      { city: 'Oslo', manager: '[ref:name=Bob]' },
      { city: 'Rome', manager: '[ref:name=Ann]' },
    ]
    const staff = [
      { name: 'Ann', store: '[ref:city=Rome]' },
      { name: 'Bob', store: '[ref:city=Oslo]' },
    ]
    const stored = () =>
      lines(
        sql('select city, name from store join staff on manager = staff.id and store = store.id order by 1'),
      )
    await db.seed({ store, staff })
    expect(await refusal(db.seed({ store, staff: [...staff, { name: 'Cy', store: 9 }] }))).toMatch(
      /^DANGLING_REFERENCE .*"staff", store = 9/,
    )
    expect(await refusal(db.apply({ store: [{ manager: 1, floors: 99 }] }))).toMatch(
      /^ROW_REJECTED .*check is on (?=.*"floors")(?=.*"manager")(?!.*"city")/,
    )
    const tall = [store[0], { ...store[1], floors: 99 }]
    expect(await refusal(db.seed({ store: tall, staff }))).toMatch(
      /^ROW_REJECTED .*:2: Table "store" .*check is on/,
    )
    expect(await stored()).toEqual(['Oslo Bob', 'Rome Ann'])
  })
})
