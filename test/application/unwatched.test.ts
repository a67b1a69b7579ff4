import { expect as chaiExpect, use } from 'chai'
import { describe, expect, test } from 'vitest'
import chaiDatabase from '../../src/entry/chai/index.js'
import { expectOutcomes, SCHEMA, suiteOn } from '../scenario/suite.js'
import { databases } from '../support/servers.js'
import { failure, targets, useTarget } from '../support/targets.js'

use(chaiDatabase)

const NOISY = `${SCHEMA}; create table session (token varchar(20)); create table access_log (line varchar(20))`
const NOISE = "insert into session values ('t'); insert into access_log values ('l')"

describe.each(targets)('with chai on $name', (target) => {
  const fresh = useTarget(target)

  test('unwatched tables may change, others may not, and a named one is still compared', async () => {
    const { db, sql } = await fresh(NOISY, { unwatched: ['session', '*_log'] })
    await db.mark()
    await sql(NOISE)
    await chaiExpect(db).to.beUnchanged()
    await chaiExpect(db).to.haveNoOtherChanges()
    expect((await failure(chaiExpect(db).to.beUnchanged('session'))).message).toContain('"session"')
    await sql("insert into note values ('stray')")
    expect((await failure(chaiExpect(db).to.beUnchanged())).message).toContain('stray')
    await db.clean()
    expect(await sql('select token from session')).toEqual([])
  })

  test('except leaves tables out of one assertion, and refuses a misspelt one', async () => {
    const { db, sql } = await fresh(NOISY)
    await db.mark()
    await sql(NOISE)
    await chaiExpect(db).to.beUnchanged({ except: ['session', '*_log'] })
    expect((await failure(chaiExpect(db).to.beUnchanged({ except: 'session' }))).message).toContain(
      '"access_log"',
    )
    const error = await failure(chaiExpect(db).to.beUnchanged({ except: 'sesion, access_log' }))
    expect(`${error.code} ${error.message}`).toMatch(/^UNKNOWN_TABLE .*"sesion".*Did you mean "session"/s)
  })

  test('a table whose columns are all ignored still counts, and the failure points to unwatched', async () => {
    const { db, sql } = await fresh(NOISY, { ignore: ['session.*'] })
    await db.mark()
    await sql("insert into session values ('t')")
    expect((await failure(chaiExpect(db).to.beUnchanged())).message).toContain('"unwatched"')
  })

  test('a misspelt entry of the option is refused', async () => {
    const { db } = await fresh(NOISY, { unwatched: 'sesion' })
    const error = await failure(db.mark().then(() => chaiExpect(db).to.beUnchanged()))
    expect(`${error.code} ${error.message}`).toMatch(/^CONFIG_INVALID .*"unwatched".*"sesion".*"session"/s)
  })
})

describe.each(databases)('with steps on $name', (server) => {
  test('the option, a tag and "except in" leave out those tables and no others', async () => {
    const scenario = (name, step, tag = '') => `
      ${tag}
      Scenario: ${name}
        When a client runs "${NOISE}"
        Then ${step}`
    const feature = `Feature: F ${[
      scenario('excepted', 'nothing else changed except in "access_log"'),
      scenario('excepted by a pattern', 'the database is unchanged except in "*_log"'),
      scenario('tagged', 'nothing else changed', '@quiet'),
      scenario('one left', 'nothing else changed except in "note"'),
      scenario('one left of all', 'the database is unchanged except in "note, car"'),
      scenario('misspelt', 'nothing else changed except in "acess_log"'),
    ].join('')}`
    const config = { unwatched: 'session', tags: { '@quiet': { unwatched: ['session', 'access_log'] } } }
    const suite = await suiteOn(server, feature, { schema: NOISY, config })
    expectOutcomes(await suite.cucumber(), {
      'one left': /^(?!.*"session").*"access_log"/s,
      'one left of all': /^(?!.*"session").*"access_log"/s,
      misspelt: /"acess_log".*Did you mean "access_log"/s,
    })
    const checked = await suite.command(['check'])
    expect([checked.code, checked.output]).toEqual([1, expect.stringContaining('"acess_log"')])
  })
})
