import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { settingsFrom } from '../../../src/config/settings.js'
import { findDescriptor } from '../../../src/engine/export/ranges.js'
import { folderOf } from '../../dataset/files.js'
import { watchWarnings } from '../../dialects/sqlite/support.js'
import { failure, targets, useTarget, withOptions } from '../../support/targets.js'
import { expectDifference, lines, refusal } from './support.js'

const HISTORY =
  "create table databasechangelog (id varchar(20)); insert into databasechangelog values ('real')"

/** The type; what is written; and what DbUnit stores. */
const MISFITS = [
  ['date', '2019-01-31 12:34:56.7', '2019-01-31'],
  ['date', '2019-01-31 25:00:00', '2019-02-01'],
  ['date', '2019-02-30', '2019-03-02'],
  ['date', '1548928800000', '2019-01-31'],
  ['$second', '2019-01-31 10:00:00.4', '2019-01-31 10:00:00'],
  ['$second', '2012-04-03 31:41:25.3', '2012-04-04 07:41:25'],
  ['$second', '2019-01-31 10:61:61', '2019-01-31 11:02:01'],
  ['$second', '1548928800123', '2019-01-31 10:00:00'],
  ['time(0)', '10:61:61', '11:02:01'],
  ['int', '-1.9', '-1'],
]

describe.each(targets)('Java files on $name', (target) => {
  const fresh = useTarget(target)
  const second = target.dialect === 'postgres' ? 'timestamp(0)' : 'datetime(0)'

  test('a value that does not fit is refused, and with "dbunit" is seeded and expected as in Java', async () => {
    const columns = MISFITS.map(([type], at) => `c${at} ${type.replace('$second', second)}`)
    const { db, sql } = await fresh(`create table t (${columns})`)
    const row = Object.fromEntries(MISFITS.map(([, written], at) => [`c${at}`, written]))
    for (const [name, cell] of Object.entries(row).filter(
      ([, each]) => target.dialect !== 'sqlite' || !/^\d+$/.test(each),
    ))
      expect(await refusal(db.seed({ t: [{ [name]: cell }] }))).toMatch(
        /^VALUE_INVALID.*dbunit: true reads it as/,
      )
    const java = withOptions(db, { dbunit: true })
    await java.seed({ t: [row] })
    expect(await sql('select * from t')).toEqual([MISFITS.map(([, , stored]) => stored)])
    await java.expect({ t: [row] })
    await expectDifference(java.expect({ t: [{ c0: '2019-02-01 00:00:01' }] }))
    await expectDifference(java.expect({ t: [{ c4: '2019-01-31 10:00:01.4' }] }))
    await expectDifference(java.expect({ t: [{ c4: '[>= 2019-01-31 10:00:00.4]' }] }))
    expect((await failure(db.expect({ t: [{ c4: row.c4 }] }))).message).toContain(
      'dbunit: true, "c4" would match',
    )
    expect(await refusal(java.seed({ t: [{ c0: '2019' }] }))).toMatch(/^VALUE_INVALID/)
  })

  test('a fraction and a decimal are rounded or cut as the server itself does', async () => {
    const { db, sql } = await fresh(`create table t (id int, at ${second}, n decimal(6,2), s varchar(3))`, {
      dbunit: true,
    })
    const row = { at: '2019-12-31 23:59:59.9', n: '-1.005', s: 'abc  ' }
    await db.seed({ t: [{ id: 1, ...row }] })
    await db.expect({ t: [{ at: row.at }] })
    await expectDifference(db.expect({ t: [{ n: row.n }] }))
    const [ours] = await sql('select at, n, s from t')
    await sql(`delete from t; insert into t values (2, '${row.at}', ${row.n}, '${row.s}')`)
    const [servers] = await sql('select at, n, s from t')
    expect(ours).toEqual(target.dialect === 'sqlite' ? ['2019-12-31 23:59:59', '-1.01', 'abc'] : servers)
  })

  test("a pattern also matches Java's text", async () => {
    const flag = target.dialect === 'mysql' ? 'bit(1)' : 'boolean'
    const { db } = await fresh(`create table t (at $timestamp, sold ${flag}, size double precision);
      insert into t values ('2019-01-31 10:00:00', true, 12000000)`)
    const java = withOptions(db, { dbunit: true })
    const row = { at: String.raw`regex:.* 10:00:00\.\d+`, sold: 'regex:true', size: 'regex:1.2E7' }
    await java.expect({ t: [row] })
    await java.expect({ t: [{ at: 'regex:.* 10:00:00' }] })
    for (const cells of [{ at: String.raw`regex:.*:01\.0` }, { sold: 'regex:false' }])
      await expectDifference(java.expect({ t: [cells] }))
    expect((await failure(db.expect({ t: [{ at: row.at }] }))).message).toContain(
      'dbunit: true, "at" would match',
    )
  })

  test("a tool's history is skipped and left as it is, and so is text between rows", async () => {
    const { folder } = folderOf({
      'all.xml': '<dataset><DATABASECHANGELOG ID="x"/><DATABASECHANGELOGLOCK/><CAR ID="1"/></dataset>',
      'kept.xml': '<dataset><DATABASECHANGELOG/></dataset>',
      'stray.xml': '<dataset><CAR ID="1"/>></dataset>',
    })
    const { db, sql } = await fresh(`create table car (id int primary key); ${HISTORY}`, { datasets: folder })
    for (const name of ['all', 'kept', 'stray'])
      expect(await refusal(db.seed(name))).toContain('dbunit: true')
    const java = withOptions(db, { datasets: folder, dbunit: true })
    await java.seed('stray')
    await java.seed('all')
    for (const operation of ['delete-all', 'clean-insert', 'refresh']) await java.apply('all', operation)
    expect(await sql('select * from car, databasechangelog')).toEqual([['1', 'real']])
    await java.expect('all', { mode: 'strict' })
    expect(await refusal(java.expect('kept'))).toMatch(/^EMPTY_ASSERTION/)
  })

  test('[NULL] is NULL, unless it is a token of the user', async () => {
    const { db, sql } = await fresh('create table t (a varchar(9), n int, b varchar(9))')
    const t = [{ a: '[NULL]', n: '[NULL]', b: '[text:[NULL]]' }]
    await db.seed({ t })
    expect(await sql('select * from t')).toEqual([[null, null, '[NULL]']])
    await db.expect({ t })
    await expectDifference(db.expect({ t: [{ b: '[NULL]' }] }))
    await withOptions(db, { tokens: { NULL: () => 'own' } }).seed({ t: [{ a: '[NULL]' }] })
    expect(await sql('select a from t')).toEqual([['own']])
  })

  test('"replacements" apply when seeding and expecting, and an export is safe from them', async () => {
    const { folder } = folderOf({
      'a.yml': `t:
        - { id: 1, a: 'for \${who} and \${who}s', doc: { by: '\${quote}' } }
        - { id: '\${row}', a: (none), at: '\${day}' }
        - { id: 3, a: 'not (none), row \${row}', at: [start] }
        - { id: 4, a: '[text:\${who}]' }`,
    })
    const replacements = {
      '${who}': 'Ada',
      '${who}s': '${who} & co',
      '${quote}': '"Bo"',
      '(none)': null,
      '${row}': (_, { row }) => row,
      '${day}': new Date('2024-01-31'),
      '[start]': '[now]',
    }
    const { db, sql } = await fresh('create table t (id int primary key, a varchar(40), at date, doc json)', {
      datasets: folder,
      replacements,
      now: '2020-05-05',
    })
    const stored = [
      '1 for Ada and ${who} & co NULL',
      '2 NULL 2024-01-31',
      '3 not (none), row 3 2020-05-05',
      '4 ${who} NULL',
    ]
    await db.seed('a')
    expect(await lines(sql('select id, a, at from t order by id'))).toEqual(stored)
    expect(JSON.parse((await sql('select doc from t where id = 1'))[0][0])).toEqual({ by: '"Bo"' })
    await db.expect('a')
    await expectDifference(db.expect({ t: [{ id: 4, a: '${who}' }] }, { mode: 'contains' }))
    await db.export(`${folder}/b.yml`)
    await db.seed('b')
    expect(await lines(sql('select id, a, at from t order by id'))).toEqual(stored)
  })
})

describe('on any database', () => {
  const fresh = useTarget(targets.find(({ name }) => name === 'sqlite'))

  test('a token that cannot fire gives a warning', async () => {
    const warnings = watchWarnings()
    const { db, sql } = await fresh('create table t (a text)', {
      tokens: { '${who}': () => 'Ada', who: () => 'Ada' },
    })
    await db.seed({ t: [{ a: 'for [who]' }, { a: '[who]' }, { a: '[text:for [who]]' }] })
    expect((await sql('select a from t')).flat()).toEqual(['for [who]', 'Ada', 'for [who]'])
    expect(warnings()).toEqual([
      expect.stringMatching(/^TOKEN_IGNORED The token "\$\{who\}".*"replacements"/),
      expect.stringMatching(/^TOKEN_IGNORED In table "t", column "a": \[who\] stays text.*"replacements"/),
    ])
  })

  test('a function among the replacements is called for every load', async () => {
    let calls = 0
    const { folder } = folderOf({ 't.yml': '- a: n${next}' })
    const { db, sql } = await fresh('create table t (a text)', {
      datasets: folder,
      replacements: { '${next}': () => ++calls },
    })
    await db.seed('t')
    await db.seed('t')
    expect(await sql('select a from t')).toEqual([['n2']])
  })

  test('with "dbunit", a table that only has a tool\'s name is not skipped, nor are rows from code', async () => {
    const { folder } = folderOf({ 'a.yml': 'car:\nschema_version: [{ id: 5, doc: nope }]' })
    const { db } = await fresh(
      `create table car (id int); create table schema_version (id int, doc text, owner text); ${HISTORY}`,
      {
        datasets: folder,
        dbunit: true,
      },
    )
    await expectDifference(db.expect('a'))
    await expectDifference(db.expect({ car: [], databasechangelog: [{ id: 'other' }] }))
  })

  test('an export replaces neither a list of other things, nor the rows of a descriptor that only a resource name fits', async () => {
    const files = {
      'playbook.yml': '- hosts: all\n  become: true',
      'car.json': '[{"sku": 1}]',
      'ranges.yml': '$ranges: { car: { fileName: car.csv } }',
      'car.csv': 'id\n7\n',
    }
    const { folder } = folderOf(files)
    const { db } = await fresh('create table car (id int); insert into car values (1)', { datasets: folder })
    for (const name of ['playbook.yml', 'car.json'])
      expect(await refusal(db.export(`${folder}/${name}`))).toMatch(/^EXPORT_FAILED.*is not a dataset/)
    expect(await findDescriptor('/ranges.yml', settingsFrom({ datasets: folder }))).toBeUndefined()
    for (const [name, text] of Object.entries(files))
      expect(readFileSync(`${folder}/${name}`, 'utf8')).toBe(text)
  })

  test('a list that is taken for a table is told of the dot', async () => {
    const { folder } = folderOf({ 'a.yml': 'common: &rows [{ id: 1 }]\ncar: *rows' })
    const { db } = await fresh('create table car (id int)', { datasets: folder })
    expect(await refusal(db.seed('a'))).toMatch(/^UNKNOWN_TABLE.*name it "\.common"/)
  })
})
