import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { plainConnection } from '../../support/servers.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { failure, targets, useTarget, withOptions } from '../../support/targets.js'
import { open } from '../reset/hub.js'
import { trigger } from '../write/support.js'
import { POSTCODES, range, sessionOf, spyOn, verdictOf, whenUndisturbed } from './support.js'

const CAR = 'create table car (id int primary key, model varchar(20))'
const CARS = [{ car: range(200, (id) => ({ id, model: 'Fiat' })) }]
const RENAME = "update car set model = 'Opel' where id = 7"

/** Resolves once a mark has found that nothing was committed since the one before, so that it will rely on that. */
function markQuietly(db) {
  const { commits } = sessionOf(db)
  return whenUndisturbed(async () => {
    await db.mark()
    const before = commits.latest
    await db.mark()
    expect(commits.latest).toBe(before)
  })
}

async function connectTo(url) {
  const connection = await plainConnection(url)
  onTestFinished(() => connection.close())
  return connection
}

/** Runs `action` once, just before or after our next fingerprints that `use` describes. */
function aroundFingerprints(db, moment, use, action) {
  const { dialect } = sessionOf(db)
  const original = dialect.fingerprints
  const spy = spyOn(dialect, 'fingerprints').mockImplementation(async (runner, queries, given) => {
    const isChosen = queries.length > 0 && use.includes(given)
    if (isChosen) spy.mockRestore()
    if (isChosen && moment === 'before') await action()
    const found = await original(runner, queries, given)
    if (isChosen && moment === 'after') await action()
    return found
  })
}

describe.each(targets)('on $name', (target) => {
  const { dialect } = target
  const fresh = useTarget(target)
  const needSessions = () => skipUnlessItApplies(target.name !== 'embedded', 'second session')
  const only = (name, feature) => skipUnlessItApplies(dialect === name, feature)

  test('a write that began before the mark and commits after it is a change', async () => {
    needSessions()
    const { db, url, sql } = await fresh(CAR)
    await open(db, CARS)
    const other = await connectTo(url)
    await other.rows(`begin; ${RENAME}`)
    // A later transaction ends first.
    if (target.isServer) await sql('insert into car (id) values (900)')
    await markQuietly(db)
    await other.rows('commit')
    expect(await verdictOf(db)).toContain('1 row changed')
  })

  test('so is a statement that was under way at the mark', async () => {
    only('mysql', 'counts of statements')
    const { db, url } = await fresh(CAR)
    await open(db, CARS)
    const other = await connectTo(url)
    const write = other.rows("update car set model = 'Opel' where id = 7 and sleep(0.5) = 0")
    await db.mark()
    await db.mark()
    await write
    expect(await verdictOf(db)).toContain('1 row changed')
  })

  test('a write of our own is a change', async () => {
    const { db } = await fresh(CAR)
    await open(db, CARS)
    await markQuietly(db)
    await db.apply({ car: [{ id: 900 }] })
    expect(await verdictOf(db)).toContain('1 row gained')
  })

  test('a reset waits for an unfinished write, though nothing was committed', async () => {
    needSessions()
    const { db, url, sql } = await fresh(
      `${CAR}; alter table car add column doors int; create index by_doors on car (doors)`,
      { lockTimeout: 300 },
    )
    // MySQL counts preparing a statement as it does another session's work, so the first resets know nothing.
    for (let round = 0; round < 3; round++) await markQuietly(db).then(() => open(db, CARS))
    const other = await connectTo(url)
    await other.rows(`begin; ${RENAME}`)
    await markQuietly(db)
    expect((await failure(open(db, CARS))).code).toBe('LOCK_TIMEOUT')
    await other.rows('commit')
    await open(db, CARS)
    expect(await sql("select id from car where model = 'Opel'")).toEqual([])
  })

  test("what a reset's triggers write into a kept table is no change of the scenario's", async () => {
    const raise = "update postcode set height = height + 1 where code = 'p0700'"
    const { db, sql } = await fresh(
      `${CAR}; ${POSTCODES}; ${trigger(dialect, 'raised', 'after insert on car', raise)}`,
      {
        keep: ['postcode'],
      },
    )
    for (let round = 0; round < 3; round++) {
      await markQuietly(db)
      await open(db, [{ car: [{ id: 1 }] }])
      await db.mark()
      await sql('delete from car')
      expect(await verdictOf(db, 'postcode')).toBe('unchanged')
    }
  })

  test('a table that a reset writes without caching it is read again', async () => {
    const { db, sql } = await fresh(`create table visit (id $id, code varchar(40))`, { ids: 'continue' })
    for (let round = 0; round < 3; round++) {
      await markQuietly(db)
      await open(db, [{ visit: [{ code: 'a' }] }])
      await db.mark()
      await sql('delete from visit')
      expect(await verdictOf(db)).toContain('1 row lost')
    }
  })

  test('an assertion sees one state, also when it knew a part of it', async () => {
    skipUnlessItApplies(target.isServer, 'writes beside a reading')
    const { db, sql } = await fresh(`${CAR}; ${POSTCODES}`, { keep: ['postcode'] })
    await open(db, CARS)
    await db.mark()
    await db.apply({ car: [{ id: 1, model: 'Fiat' }] }, 'update')
    expect(await verdictOf(db, 'postcode')).toBe('unchanged')
    aroundFingerprints(db, 'before', ['once', 'often'], () =>
      sql(`begin; ${RENAME}; delete from postcode where code = 'p0001'; commit`),
    )
    expect(await verdictOf(db)).toMatch(/1 row changed[^]*1 row lost|1 row lost[^]*1 row changed/)
  })

  test('rows that were read without a snapshot are not cached under a later fingerprint', async () => {
    only('mysql', 'tables without transactions')
    const { db, sql } = await fresh(
      `${CAR} engine = MyISAM; create table other (id int); insert into car values (7, 'Fiat')`,
      {
        keep: ['car'],
      },
    )
    const { dialect: own } = sessionOf(db)
    const original = own.fingerprints
    spyOn(own, 'fingerprints').mockImplementation(async (runner, queries, use) => {
      if (queries[0]?.expected?.length) await sql(RENAME)
      return original(runner, queries, use)
    })
    await db.mark()
    expect(await verdictOf(db)).toContain('1 row changed')
  })

  test('a column that is dropped and added again has lost its values', async () => {
    const { db, sql } = await fresh(CAR)
    await open(db, CARS)
    await db.mark()
    await sql('alter table car drop column model; alter table car add column model varchar(20)')
    expect(await verdictOf(db)).toContain('200 rows changed')
    await open(db, CARS)
    expect(await sql("select count(*) from car where model = 'Fiat'")).toEqual([['200']])
  })

  test('a renamed label inside a composite value is a change', async () => {
    only('postgres', 'composite types')
    const { db, sql } = await fresh(
      `create type mood as enum ('sad'); create type pair as (a mood); create table t (p pair); insert into t values ('(sad)')`,
    )
    await db.mark()
    await sql("alter type mood rename value 'sad' to 'blue'")
    expect(await verdictOf(db)).toContain('1 row gained')
  })

  test('rows that were read in one time zone do not serve another', async () => {
    only('postgres', 'times that are read with an offset')
    const { db, sql } = await fresh(`create table t (id int primary key, span tstzrange);
      insert into t values (1, '[2024-01-01,)'), (2, '[2024-01-01,)')`)
    await db.mark()
    const tokyo = withOptions(db, { timeZone: 'Asia/Tokyo' })
    await tokyo.mark()
    await sql('delete from t where id = 1')
    expect(await verdictOf(tokyo)).toContain('has changed: 1 row lost.')
  })

  test.each([
    ['a key that is NULL', 'insert into postcode (code) values (null)', '1 row gained'],
    [
      'the last digit of a real',
      "update postcode set height = 0.25000000000000006 where code = 'p0001'",
      '1 row changed',
    ],
    ['a real in an integer column', 'update car set seen = 0.30000000000000004', '1 row changed'],
  ])('%s is seen', async (_, write, verdict) => {
    only('sqlite', 'loose types')
    const { db, sql } = await fresh(
      `${POSTCODES}; create table car (id integer primary key, seen int); insert into car values (1, 0.3)`,
    )
    await db.mark()
    await sql(write)
    expect(await verdictOf(db)).toContain(verdict)
  })

  test("in a scenario's transaction, the application's writes are changes", async () => {
    const { db } = await fresh(`${CAR}; ${POSTCODES}`, { keep: ['postcode'] })
    const { application, settings } = engineOf(db)
    const call = { rules: settings, warn: vi.fn(), signal: new AbortController().signal }
    for (let round = 0; round < 2; round++) {
      await application.beginScenario(call)
      await db.mark()
      expect(await verdictOf(db)).toBe('unchanged')
      await db.kysely.deleteFrom('postcode').where('code', '=', 'p0700').execute()
      expect(await verdictOf(db)).toContain('1 row lost')
      await db.mark()
      await application.endScenario(call)
      expect(await verdictOf(db)).toContain('1 row gained')
    }
  })
})
