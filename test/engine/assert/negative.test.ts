import { chai, describe, expect, onTestFinished, test, vi } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { makeProject } from '../../support/project.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { fails, passes, runScenarios, SCHEMA } from './scenarios.js'

chai.use(cucumberDb)

const MISTAKES = [
  ...[
    '[not empty]',
    '[NOT_NULL]',
    '[is not null]',
    '[non-empty]',
    '[emtpy]',
    '[anything]',
    '[Default]',
    '[not null',
  ],
  ...[
    '[like:F%]',
    '[like F%]',
    '[contains: F]',
    '[Contains:F]',
    '[contians:F]',
    '[startsWith:F]',
    '[contains:F',
  ],
  ...['Regex:F.*', 'regexp:F.*', '[regex:F.*]', 'regex:/^F.*$/', 'regex:F[var:x]', 'JS:(value > 1)'],
  ...[
    '[Var:x]',
    '[vra:x]',
    '/cars/[Var:x]',
    '[Capture:x]',
    '[Ref:name=Ada]',
    '[contains:[Var:x]]',
    'Fi[any]',
  ],
  ...['[uuid]', '[UUID]', 'order-[uuid]', '[contains:[uuid]]', '[now - 1 day]', '[DAY,YESTERDY]'],
  ...[
    '[= Fiat]',
    '[<> Fiat]',
    '[=> 5]',
    '[>Fiat]',
    '[!=[var:x]]',
    '[10 +/- 1]',
    '[between 1 and 5]',
    '[Multiple:5]',
  ],
]
const TEXTS = [
  ...[
    '[draft]',
    '[in progress]',
    '[not started]',
    '[like new]',
    '[note: x]',
    '[Ref: 12]',
    '[won]',
    '[!NOTE]',
    '[1]',
  ],
  ...[
    '[deleted] a',
    'any',
    'a < b',
    '<b>',
    '<script>',
    'javascript:alert(1)',
    '${name}',
    '[text:[not empty]]',
  ],
  ...['Car [row]', 'Car [var:x]', '[contains:a b]', 'regex:X.*', '[text:[uuid]]', 'on [DAY,NOW]'],
]
const DOUBTFUL = [
  '<modle>',
  'Regex: a primer',
  '[contains nuts]',
  '[contains:"F"]',
  'regex:^F',
  'regex:/F.*/',
  '[today]',
  '[length:4]',
]

function collectWarnings() {
  const emit = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => emit.mockRestore())
  return () => emit.mock.calls.filter(([, { code }]) => code === 'CELL_DOUBTFUL').map(([message]) => message)
}

const outline = (step, examples = '| model |\n| Ferrari |') => `${step}\nExamples:\n${examples}`
const absent = (cell, column = 'model') => `Then table "car" does not contain:\n| ${column} |\n| ${cell} |`

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  async function withFiat() {
    const database = await fresh('create table car (id int primary key, model varchar(99), extras json)', {
      matchers: { multiple: (actual, of) => actual % of === 0 },
      scripts: true,
    })
    await database.sql(`insert into car values (1, 'Fiat', '{"id": 1}')`)
    await database.db.mark()
    database.db.vars.x = 'Fiat'
    return database
  }

  test('every negative form refuses a cell that was meant as a matcher or a token', async () => {
    const { db } = await withFiat()
    const forms = {
      containRows: (rows) => ['car', rows],
      containExactly: (rows) => ['car', rows],
      haveGained: (rows) => ['car', rows],
      returnRows: (rows) => ['select * from car', rows],
      matchDataset: (car) => [{ car }],
    }
    for (const model of MISTAKES) {
      for (const [name, argumentsFor] of Object.entries(forms)) {
        const negated = expect(db).not.to[name](...argumentsFor([{ model }]))
        const { code, message } = (await negated.catch((error) => error)) ?? {}
        expect.soft({ code, message }, `${name} ${model}`).toEqual({
          code: 'VALUE_INVALID',
          message: expect.stringContaining(JSON.stringify(model)),
        })
      }
    }
    for (const extras of ['{"id": "[any]"}', { id: '[any]' }, { id: '[var:x]' }])
      expect((await failure(expect(db).not.to.containRows('car', [{ extras }]))).code).toBe('VALUE_INVALID')
    for (const model of ['[!= [Var:x]]', '[!= [uuid]]', '[!= Regex:F.*]'])
      expect((await failure(expect(db).to.containRows('car', [{ model }]))).code, model).toBe('VALUE_INVALID')
  })

  test('text stays text, and doubtful text only earns a warning', async () => {
    const { db, sql } = await withFiat()
    const warnings = collectWarnings()
    for (const model of TEXTS) await expect(db).not.to.containRows('car', [{ model }])
    await expect(db).not.to.containRows('car', [
      { extras: [null] },
      { extras: '{"a": [null], "b": "[draft]"}' },
    ])
    expect(warnings()).toEqual([])
    for (const model of DOUBTFUL) await expect(db).not.to.containRows('car', [{ model }])
    expect(warnings()).toEqual(DOUBTFUL.map((model) => expect.stringContaining(JSON.stringify(model))))
    await sql("insert into car (id, model) values (2, '[draft]'), (3, '[not empty]')")
    await expect(db).to.containRows('car', [{ model: '[not empty]' }])
    for (const model of ['[draft]', '[text:[not empty]]'])
      expect((await failure(expect(db).not.to.containRows('car', [{ model }]))).code).toBe('ASSERTION_FAILED')
  })

  test('a file that a positive assertion has read is still vetted for a negative one', async () => {
    const { open } = await withFiat()
    const db = await open({ datasets: makeProject({ 'a.yml': 'car: [{ model: "[not empty]" }]' }).folder })
    expect((await failure(db.expect('a.yml'))).code).toBe('ASSERTION_FAILED')
    expect((await failure(expect(db).not.to.matchDataset('a.yml'))).code).toBe('VALUE_INVALID')
  })

  test('a line break does not hide a row from a pattern that means "anywhere"', async () => {
    const { db } = await withFiat()
    await db.apply({ car: [{ id: 2, model: 'one\nsecret\ntwo' }] })
    const error = await failure(expect(db).not.to.containRows('car', [{ model: 'regex:.*secret.*' }]))
    expect(error.message).toContain('1 row that it should not')
    await expect(db).not.to.containRows('car', [{ model: 'regex:one.*two' }, { model: 'regex:one\\.*' }])
  })

  test('a script that tests "value" outside parentheses is no value', async () => {
    const { db } = await withFiat()
    for (const model of ["js:value === 'Fiat'", "js:(value === 'Fiat');"]) {
      const error = await failure(expect(db).not.to.containRows('car', [{ model }]))
      expect(error.message).toContain('wholly in parentheses')
    }
    await expect(db).to.containRows('car', [{ model: "js:const value = 'Fi'; value + 'at'" }])
  })

  // What follows is about Gherkin, and the same on every database.
  if (target !== targets[0]) return

  test("an Outline's unfilled placeholder is refused where it would pass, and check finds the same", async () => {
    const UNFILLED = 'was not filled in and would match no row.'
    const cases = [
      fails('misspelt', outline(absent('<modle>')), '<| <modle> |>', UNFILLED, 'Did you mean "model"?'),
      fails('in another case', outline(absent('<Model>')), UNFILLED),
      fails('renamed', outline(absent('<make>')), UNFILLED),
      fails('in a matcher', outline(absent('[contains:<modle>]')), UNFILLED),
      fails('in an inequality', outline('Then table "car" contains:\n| model |\n| [!= <modle>] |'), UNFILLED),
      fails(
        'in a query',
        outline(`Then the query "select id from car where model = '<modle>'" returns no rows`),
        UNFILLED,
      ),
      fails('a matcher', absent('[not empty]'), 'looks like a matcher, but is none'),
      fails('a random UUID', absent('[uuid]'), 'new random UUID'),
      fails('a spaced part', absent('[contains: F]'), 'the space after its colon'),
      fails('a capture', absent('[capture:x]'), 'has no value for [capture:x]'),
      passes('markup', outline(absent('<script>'))),
      passes('markup from the Examples', outline(absent('<model>'), '| model |\n| <modle> |')),
      passes('a named group', outline(absent('regex:(?<mode>X)<model>'))),
      passes('escaped', outline(absent('[text:<modle>]'))),
      passes('text', absent('[draft]')),
    ]
    const { project } = await runScenarios(await fresh(SCHEMA), cases)
    const { code, output } = await project.command(['check'])
    expect(code).toBe(1)
    expect(output.match(/a\.feature:\d+/g), output).toHaveLength(
      cases.filter(({ messages }) => messages.length).length,
    )
  })
})
