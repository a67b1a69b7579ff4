import fc from 'fast-check'
import { chai, describe, expect, test } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { makeProject } from '../../support/project.js'
import { ddl, failure, targets, useTarget } from '../../support/targets.js'

chai.use(cucumberDb)

const SCHEMA = `
  create table owner (id $id, name varchar(200), made_at timestamp(6) default current_timestamp(6));
  create table car (id $id, owner_id int, model varchar(200) not null, price decimal(10,3), photo $bytes,
    extras json, sold boolean, due $timestamp, stamp timestamp(0) null, edits int, foreign key (owner_id) references owner (id));
  create table ticket (id varchar(36) primary key, parent_id varchar(36), note varchar(200));
  create table log (level varchar(200), message varchar(200))`

/** Runs the writes of a JSON file. Ids, UUIDs and times are new in each run. */
const APPLICATION = `
import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { defineStep } from '@cucumber/cucumber'
import { database } from 'cucumber-db/steps'
const scripts = JSON.parse(readFileSync('scripts.json', 'utf8'))
const time = (days) => new Date(Date.now() + days * 864e5).toISOString().slice(0, 19).replace('T', ' ')
defineStep('the writes {word} on {word}', async function (script, name) {
  const { kysely } = database(this, name)
  const uuids = (this.uuids ??= [randomUUID(), randomUUID(), randomUUID(), randomUUID()])
  const fill = (value) =>
    value?.hex !== undefined ? Buffer.from(value.hex, 'hex')
    : value?.days !== undefined ? time(value.days)
    : typeof value === 'string' ? value.replace(/UUID(\\d)/g, (_, at) => uuids[at]).replace('NOW', new Date().toISOString())
    : value
  for (const { table, insert, update, where } of scripts[script]) {
    const values = Object.fromEntries(Object.entries(insert ?? update ?? {}).map(([key, value]) => [key, fill(value)]))
    const query = insert ? kysely.insertInto(table).values(values) : update ? kysely.updateTable(table).set(values) : kysely.deleteFrom(table)
    await (where ? query.where(where[0], '=', fill(where[1])) : query).execute()
  }
})`

const PIECES = [
  ...[
    'a',
    'n',
    'Fiat',
    ' ',
    '  ',
    '|',
    '\\',
    '\\n',
    '\n',
    '\r\n',
    '\t',
    '"',
    "'",
    '"""',
    '#',
    '@',
    '<x>',
    ']',
    '[',
  ],
  ...[
    'null',
    'NULL',
    '[null]',
    '[any]',
    '[not null]',
    '[row]',
    '[uuid]',
    '[var:x]',
    '[DAY,NOW]',
    '[text:a]',
    '[now]',
  ],
  ...[
    '[> 5]',
    'regex:.*',
    'js:1',
    '[FILE]a',
    '[BASE64]',
    'é',
    '警告',
    '🚗',
    '\u00a0',
    '\u0085',
    '\u2028',
    '\ufeff',
  ],
  ...['\u001b[31m', '1,234', '-', '$', '(', 'UUID0', 'UUID3', 'NOW', 'https://ada:hunter2@example.com/'],
]
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 3 }).map((pieces) => pieces.join(''))
const orNull = (values) => fc.option(values, { freq: 4 })
const json = fc.oneof(
  text,
  fc.constantFrom(null, 1.5, [], [1], [null]),
  fc.record({ a: text, b: fc.array(text) }),
)
const CAR = {
  model: text,
  owner_id: orNull(fc.constantFrom(1, 2)),
  price: orNull(fc.constantFrom('0', '1.234', '12.000', '-2450.8')),
  photo: orNull(
    fc
      .oneof(
        fc.constantFrom('', '00', '54657374', 'ff7c5c6e0a'),
        text.map((each) => Buffer.from(each).toString('hex')),
      )
      .map((hex) => ({ hex })),
  ),
  extras: orNull(json.map((value) => JSON.stringify(value))),
  sold: orNull(fc.boolean()),
  due: orNull(fc.constantFrom('2024-01-31 13:45:10.5', { days: 0 }, { days: -1 }, { days: 30 })),
  stamp: fc.constant({ days: 0 }),
}
const LOG = { level: fc.constantFrom('info', 'warn'), message: orNull(text) }
const UUIDS = fc.constantFrom('UUID0', 'UUID1', 'UUID2', 'UUID3')
const writeTo = (table, fields) => fc.record({ table: fc.constant(table), ...fields })
const by = (column, ...values) => fc.constantFrom(...values).map((value) => [column, value])
const insertTicket = (id) =>
  writeTo('ticket', {
    insert: fc.record({ id: fc.constant(id), parent_id: orNull(UUIDS), note: orNull(text) }),
  })
const insertOwner = writeTo('owner', {
  insert: fc.record({ name: fc.oneof(fc.constant('Ada'), orNull(text)) }),
})
const insertCar = (owners) =>
  writeTo('car', { insert: fc.record({ ...CAR, owner_id: fc.constantFrom(...owners) }) })
const insertLog = writeTo('log', { insert: fc.record(LOG) })
const change = fc.oneof(
  insertCar([1, 3, 4]),
  insertLog,
  writeTo('car', {
    update: fc.record({ ...CAR, edits: fc.constant(1) }, { requiredKeys: ['edits', 'stamp'] }),
    where: by('id', 1, 2),
  }),
  writeTo('log', { update: fc.record({ message: text }), where: by('level', 'info') }),
  writeTo('ticket', { update: fc.record({ note: text }), where: by('id', 'UUID0', 'UUID1') }),
  writeTo('car', { where: by('id', 1, 2) }),
  writeTo('log', { where: by('level', 'warn') }),
  writeTo('ticket', { where: by('id', 'UUID0', 'UUID1') }),
)
const scenario = fc.record({
  given: fc.tuple(
    ...[insertOwner, insertOwner, insertCar([1]), insertCar([2]), insertLog, insertLog],
    ...[insertTicket('UUID0'), insertTicket('UUID1')],
  ),
  first: fc.tuple(insertOwner, insertOwner, insertTicket('UUID2'), insertTicket('UUID3')),
  rest: fc.array(change, { minLength: 3, maxLength: 8 }),
  name: fc.constantFrom('default', 'default', 'audit'),
  step: fc.constantFrom('nothing else changed', 'the database is unchanged'),
})

const stepsIn = (error) => error.split('in place of the failing one:\n\n')[1]

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  async function projectWith(scripts, config = {}, files = {}) {
    return makeProject({
      'cucumber-db.config.json': { url: (await fresh(SCHEMA)).url, ...config },
      'features/support/application.js': APPLICATION,
      'scripts.json': scripts,
      ...files,
    })
  }

  async function run(project, scenarios, head = 'Feature: Changes', keyword = 'Scenario') {
    const body = scenarios.map((steps, at) => `${keyword}: ${at}\n${steps}\n`)
    project.write({ 'features/a.feature': `${head}\n${body.join('')}` })
    const { scenarios: results, output } = await project.cucumber()
    expect(results.length, output).toBe(scenarios.length)
    return results
  }

  test('the suggested steps pass when pasted, in a run with other ids, UUIDs and times', async () => {
    const cases = fc.sample(scenario, { seed: Number(process.env.TEST_SEED ?? 12), numRuns: 20 })
    const scripts = cases.flatMap(({ given, first, rest }, at) => [
      [`given${at}`, given],
      [`when${at}`, [...first, ...rest]],
    ])
    const audit = target.name === 'embedded' ? { migrate: 'audit.sql' } : { url: (await fresh(SCHEMA)).url }
    const project = await projectWith(
      Object.fromEntries(scripts),
      { connections: { audit }, decimalSeparator: ',', timeZone: 'Asia/Kolkata' },
      { 'audit.sql': ddl('postgres', SCHEMA) },
    )
    const openings = cases.map(
      ({ name }, at) => `Given the writes given${at} on ${name}\nWhen the writes when${at} on ${name}\n`,
    )
    const first = await run(
      project,
      cases.map(
        ({ name, step }, at) =>
          `${openings[at]}Then ${step}${name === 'audit' ? ' in database "audit"' : ''}`,
      ),
    )
    for (const { error } of first) {
      expect(stepsIn(error), error).toMatch(
        /^ +Then table "\w+".* gained:\n[^]*\n +And nothing else changed.*$/,
      )
      expect(error).not.toContain('hunter2')
    }
    const pasted = first.map(({ error }, at) => openings[at] + stepsIn(error))
    for (const [at, { status, error }] of (await run(project, pasted)).entries())
      expect.soft(status, `${pasted[at]}\n\n${error}`).toBe('passed')
  })

  // What follows is about Gherkin, and the same on every database.
  if (target !== targets[0]) return

  test('readable bytes are written as text, whatever the option "bytes" says', async () => {
    const photos = ['Test', 'Café', 'a ', '\0'].map((each) => Buffer.from(each))
    for (const bytes of ['text', 'base64']) {
      const { db } = await fresh('create table car (photo $bytes)', { bytes })
      await db.mark()
      await db.kysely
        .insertInto('car')
        .values(photos.map((photo) => ({ photo })))
        .execute()
      const { message } = await failure(expect(db).to.haveNoOtherChanges())
      const cells = [...message.matchAll(/photo: (".*") }/g)].map(([, cell]) => JSON.parse(cell))
      expect(cells.toSorted()).toEqual(['[TEXT]Café', '[TEXT]Test', '\\x00', '\\x6120'])
      await expect(db).to.haveGained(
        'car',
        cells.map((photo) => ({ photo })),
      )
    }
  })

  test('they say what happened, in the words of the feature, and fail on anything else', async () => {
    const sale = (model) => [
      { table: 'owner', insert: { name: 'Bob' } },
      {
        table: 'car',
        insert: { model: 'a|b ', owner_id: 2, due: '2024-01-31 13:45:00', stamp: { days: 30 } },
      },
      { table: 'car', update: { model }, where: ['id', 1] },
      { table: 'ticket', insert: { id: 'UUID0', note: '/tickets/UUID0' } },
      { table: 'log', where: ['level', 'info'] },
    ]
    const project = await projectWith(
      {
        start: [
          { table: 'owner', insert: { name: 'Ada' } },
          { table: 'car', insert: { model: 'Fiat' } },
          { table: 'log', insert: { level: 'info', message: '' } },
        ],
        sale: sale('Audi'),
        other: sale('Opel'),
        flood: Array(101).fill({ table: 'log', insert: { level: 'info' } }),
      },
      { ignore: 'price, photo, extras, sold, edits' },
    )
    const opening = (script) =>
      `Angenommen the writes start on default\nWenn the writes ${script} on default\n`
    const inGerman = (scenarios) =>
      run(project, scenarios, '# language: de\nFunktionalität: Autos', 'Szenario')
    const [known, all, rest, one, flood] = await inGerman([
      'Angenommen this row in table "ticket":\n| id | [uuid] |\nUnd table "ticket" contains:\n| id |\n| [capture:mine] |\nWenn an empty table "ticket"\nDann nothing else changed',
      `${opening('sale')}Dann within 0.01 seconds the database is unchanged`,
      `${opening('sale')}Dann table "log" lost:\n| level |\n| info |\nUnd nothing else changed`,
      `${opening('sale')}Dann table "log" is unchanged`,
      `${opening('flood')}Dann nothing else changed`,
    ])
    const parts = stepsIn(all.error)
      .replace(/ +\|/g, ' |')
      .replace(/^ +/gm, '')
      .split(/\n(?=Dann)/)
    expect(parts.toSorted()).toEqual([
      'Dann nothing else changed',
      'Dann table "car" changed to:\n| id | model |\n| 1 | Audi |',
      'Dann table "car" gained:\n| id | owner_id | model | due | stamp |\n| [not null] | [var:owner_id] | [text:a\\|b ] | 2024-01-31 13:45:00 | [not null] |',
      'Dann table "log" lost:\n| level | message |\n| info | [empty] |',
      'Dann table "owner" gained:\n| id | name | made_at |\n| [capture:owner_id] | Bob | [now +- 1m] |',
      'Dann table "ticket" gained:\n| id | parent_id | note |\n| [not null] | [null] | regex:/tickets/.+ |',
    ])
    expect(stepsIn(rest.error)).toMatch(/^ +Und table/)
    expect(stepsIn(rest.error)).not.toContain('"log"')
    expect(stepsIn(one.error).replace(/\s+/g, ' ')).toBe(
      ' Dann table "log" lost: | level | message | | info | [empty] |',
    )
    expect(stepsIn(known.error)).toContain('| [var:mine] |')
    expect(flood.error).toMatch(/No step is written for table "log" \(101 rows gained\)\. The limits .*$/)

    const [same, other] = await inGerman(
      ['sale', 'other'].map((script) => opening(script) + stepsIn(all.error)),
    )
    expect(same.status, same.error).toBe('passed')
    expect(other.error).toContain('»Opel«')
  })
})
