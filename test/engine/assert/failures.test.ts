import { chai, describe, expect, onTestFinished, test, vi } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { failure, targets, useTarget } from '../../support/targets.js'

chai.use(cucumberDb)

const NAMES = Array.from({ length: 30 }, (_, at) => `column_${at}`)
const wideRow = (id, changes = {}) => ({
  ...Object.fromEntries(NAMES.map((name) => [name, `value of ${name}`])),
  ...changes,
  id,
})
const squeezed = ({ message }) => message.replace(/ +/g, ' ')
const tableLines = ({ message }) => message.split('If these changes')[0].split('\n').slice(1)

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test('an unexpected row shows its content', async () => {
    const { db, sql } = await fresh(`create table car (id int primary key, model varchar(9), price int);
      create table log (level varchar(9), line varchar(9)); insert into car values (1, 'Fiat', 10)`)
    await db.mark()
    await sql(
      "insert into car values (2, 'Opel', 20); insert into log values ('info', 'one'), ('info', 'two')",
    )
    for (const assertion of [
      () => db.expect({ car: [{ id: 1 }] }),
      () => expect(db).to.containExactly('car', [{ id: 1 }], { orderBy: 'id', within: 0.05 }),
      () => expect(db).to.haveGained('car', []),
      () => expect(db).to.returnRows('select * from car', [{ id: 1 }]),
    ])
      expect(squeezed(await failure(assertion()))).toContain('+ unexpected | 2 | Opel | 20 |')
    expect(squeezed(await failure(expect(db).not.to.containRows('log', [{ level: 'info' }])))).toMatch(
      /\+ found \| info \| one \|\n.*\n \+ found \| info \| two \|/,
    )
  })

  test('a wide table shows the key and what differs first, within 120 columns', async () => {
    const { db, sql } = await fresh(
      `create table wide (${NAMES.map((name) => `${name} varchar(99)`)}, id int primary key)`,
    )
    await db.seed({ wide: [wideRow(7)] })
    const one = await failure(db.expect({ wide: [wideRow(7, { column_28: 'other' })] }))
    expect(squeezed(one)).toContain('\n | id | column_28 | column_0 |')
    expect(squeezed(one)).toContain('+ nearest | 7 | »value of column_28« | value of column_0 |')
    expect(one.message).toMatch(/… and 2\d more columns: column_\d, .*, …$/)

    await db.mark()
    await sql(`update wide set ${NAMES.slice(10, 20).map((name) => `${name} = '${'x'.repeat(90)}'`)}`)
    const many = await failure(expect(db).to.beUnchanged())
    for (const name of NAMES.slice(10, 20)) expect(many.message).toContain(`»value of ${name}«`)
    const count = await failure(expect(db).to.haveRowCount('wide', 0))
    expect(squeezed(count)).toContain('found | 7 | value of column_0 |')
    for (const line of [one, many, count].flatMap(tableLines))
      expect(line.length, line).toBeLessThanOrEqual(120)
  })

  test('times that differ by the offset of the machine name "timeZone"', async () => {
    vi.stubEnv('TZ', 'Asia/Kolkata')
    onTestFinished(() => void vi.unstubAllEnvs())
    const { db, open } = await fresh(
      "create table sale (id int primary key, paid $timestamp); insert into sale values (1, '2024-01-31 15:30:00')",
      { now: '2024-01-31T10:00:02Z' },
    )
    const messageFor = async (paid) => (await failure(db.expect({ sale: [{ id: 1, paid }] }))).message
    for (const paid of ['2024-01-31 10:00', '2024-01-31 21:00', '[now +- 5s]'])
      expect(await messageFor(paid)).toMatch(
        /"paid" differ by exactly this machine's offset .*\+05:30.*"timeZone" is "UTC"/,
      )
    for (const paid of ['2024-01-31 10:00:01', '2024-01-31 14:30', '[< now+1h]', '[null]'])
      expect(await messageFor(paid)).not.toContain('timeZone')
    await (await open({ timeZone: 'Asia/Kolkata' })).expect({ sale: [{ paid: '[now +- 5s]' }] })
  })
})
