import { sql as raw } from 'kysely'
import { describe, expect, test } from 'vitest'
import { atTransactionControl } from '../../../src/dialects/script/transaction-control.js'
import { engineOf } from '../../../src/engine/database.js'
import { targets, useTarget } from '../../support/targets.js'
import { lines } from '../write/support.js'

test.each([
  ['postgres', 'COMMIT /* note */', ['commit']],
  ['postgres', '-- note\nend work;;', ['commit']],
  ['postgres', 'commit and chain', ['commit', 'begin']],
  ['postgres', "begin; select ';commit'; abort", ['begin', "select ';commit'", 'rollback']],
  ['mysql', 'set transaction read only; start # note\n transaction', ['begin']],
  ['mysql', '/*!50000 commit */', ['commit']],
  ['mysql', 'rollback and no chain no release', ['rollback']],
  ['sqlite', 'begin /* note */ immediate', ['begin']],
])('on %s, %j begins or ends a transaction', (dialect, sql, pieces) => {
  expect(atTransactionControl(sql, dialect).map((piece) => piece.control ?? piece.sql)).toEqual(pieces)
})

test.each([
  ['postgres', 'rollback /* note */ to a'],
  ['postgres', "commit prepared 'a'"],
  ['postgres', 'do $$ begin commit; end $$; select case when true then 1 end'],
  ['postgres', "select 'never closed; commit"],
  ['mysql', 'begin not atomic select 1; end'],
  ['sqlite', 'create trigger t after insert on a begin select 1; end'],
])('on %s, %j does not', (dialect, sql) => {
  expect(atTransactionControl(sql, dialect)).toEqual([{ sql }])
})

describe.each(targets)('under rollback on $name', (target) => {
  const fresh = useTarget(target)

  test.each([
    ['a comment', ['begin -- note', 'insert into note values (1)', 'COMMIT /* note */']],
    ['other statements', ['begin; insert into note values (1); commit; begin; delete from note; rollback']],
  ])('a COMMIT beside %s commits nothing', async (_, statements) => {
    const { db, sql } = await fresh('create table note (id int)')
    const engine = engineOf(db)
    await engine.run('cached', ({ call }) => engine.application.beginScenario(call))
    for (const statement of statements) await raw.raw(statement).execute(db.kysely)
    expect(await db.kysely.selectFrom('note').select('id').execute()).toEqual([{ id: 1 }])
    expect(await engine.run('cached', ({ call }) => engine.application.endScenario(call))).toBeUndefined()
    expect(await lines(sql('select id from note'))).toEqual([])
  })
})
