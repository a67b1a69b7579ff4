import { expect as chaiExpect, use } from 'chai'
import { describe, expect, test } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { failure, targets, useTarget } from '../../support/targets.js'

use(cucumberDb)

describe.each(targets)('"nothing else changed" on $name', (target) => {
  const fresh = useTarget(target)
  const ONE = [{ word: 'a' }]
  const INSERT = "insert into log values ('a')"

  async function marked(rows = '') {
    const made = await fresh(`create table log (word varchar(9)); ${rows}`)
    await made.db.mark()
    const expectChanges = async (counts) =>
      expect((await failure(chaiExpect(made.db).to.haveNoOtherChanges())).message).toContain(counts)
    return { ...made, expectChanges }
  }

  test('one asserted row does not cover two equal ones', async () => {
    const { db, sql, expectChanges } = await marked()
    await sql(INSERT)
    await chaiExpect(db).to.haveGained('log', ONE)
    await sql(INSERT)
    await expectChanges('1 row gained')
  })

  test('a row counts in a table without columns', async () => {
    skipUnlessItApplies(target.dialect === 'postgres', 'tables without columns')
    const { sql, expectChanges } = await marked('create table bare ()')
    await sql('insert into bare default values')
    await expectChanges('1 row gained')
  })

  test('a new row counts even if an equal one was there', async () => {
    const { sql, expectChanges } = await marked(`insert into log values ('b'); ${INSERT}`)
    await sql(`delete from log; ${INSERT}; ${INSERT}; insert into log values ('b')`)
    await expectChanges('1 row gained')
  })

  test('what was asserted before a mark covers nothing after it', async () => {
    const { db, sql, expectChanges } = await marked()
    await sql(INSERT)
    await chaiExpect(db).to.haveGained('log', ONE)
    await db.mark()
    await sql(INSERT)
    await expectChanges('1 row gained')
  })

  test('a negated assertion covers no row', async () => {
    const { db, sql, expectChanges } = await marked()
    await sql(INSERT)
    await failure(chaiExpect(db).not.to.haveGained('log', ONE))
    await expectChanges('1 row gained')
  })

  test('the rows of a table that was made since the mark count', async () => {
    const { sql, expectChanges } = await marked()
    await sql('create table later (n int); insert into later values (1)')
    await expectChanges('table "later" has changed beyond what was asserted: 1 row gained')
  })
})
