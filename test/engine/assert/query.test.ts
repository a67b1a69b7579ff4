import { chai, describe, expect, test } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'
import { failure, targets, useTarget } from '../../support/targets.js'
import { fails, passes, runScenarios, SCHEMA, WIPE, WIPING } from './scenarios.js'

chai.use(cucumberDb)

/** Type, the stored value, another spelling of it, and a value next to it. */
const VALUES = [
  ['bigint', '9007199254740993', '9007199254740993', '9007199254740992'],
  ['decimal(30,10)', '12345678901234567890.1', '12345678901234567890.10', '12345678901234567890.1000000001'],
  ['float4', '0.1', '0.10', '0.1001'],
  ['double precision', '0.30000000000000004', '3.0000000000000004e-1', '0.3'],
  ['boolean', '1', 'true', 'false'],
  ['char(5)', 'ab', 'ab', 'AB'],
  ['date', '2024-01-31', '2024-01-31', '2024-02-01'],
  ['time(6)', '13:45:00.5', '13:45:00.500', '13:45:00.500001'],
  ['$timestamp', '2024-03-31 02:30:00.000001', '2024-03-31T02:30:00.000001', '2024-03-31 02:30:00'],
  ['json', '{"a": 1, "b": [2]}', '{"b":[2],"a":1}', '{"a": 1, "b": [3]}'],
  ['$bytes', 'ab', '\\x6162', '\\x6163'],
]

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test("a query's columns are compared by their types", async () => {
    const { db } = await fresh(`create table t (${VALUES.map(([type], at) => `c${at} ${type}`)});
      insert into t values (${VALUES.map(([, stored]) => `'${stored}'`)})`)
    for (const [at, [type, , same, near]] of VALUES.entries()) {
      // SQLite keeps 15 digits of a decimal.
      if (target.dialect === 'sqlite' && type.startsWith('decimal')) continue
      const returns = (value) => expect(db, type).to.returnRows('select * from t', [{ [`c${at}`]: value }])
      await expect.soft(returns(same)).resolves.toBeUndefined()
      expect.soft((await failure(returns(near))).code, type).toBe('ASSERTION_FAILED')
    }
  })

  test("a query is read-only inside the scenario's transaction too, and sees its rows", async () => {
    const database = await fresh(`${SCHEMA}; ${WIPE[target.dialect]}`)
    const wiping = `Then the query "${WIPING[target.dialect]}" returns:\n| n |\n| 1 |`
    const cases = [
      passes(
        'uncommitted rows',
        `Then the query "select count(*) as n from log" returns:\n| n |\n| 3 |
        When an empty table "log"
        Then the query "select * from log" returns no rows
        And table "log" lost:\n| level |\n| info |\n| info |\n| warn |
        And nothing else changed`,
      ),
      // MySQL cannot make a running transaction read-only, so there the write is undone.
      target.dialect === 'mysql'
        ? passes('a function that writes', `${wiping}\nAnd table "log" has 3 rows`)
        : fails('a function that writes', wiping, /read.only/i),
    ]
    await runScenarios(database, cases, { config: { rollback: true } })
  })

  test('a SELECT that puts its rows elsewhere does not pass for returning none', async () => {
    const { db } = await fresh('create table t (id int); insert into t values (1)')
    const query = `select id into ${target.dialect === 'mysql' ? '@id' : 'copy'} from t`
    expect((await failure(expect(db).to.returnRows(query, []))).message).toMatch(
      target.dialect === 'sqlite' ? /syntax error/ : /read.only/i,
    )
  })

  if (target.dialect !== 'postgres') return

  test("a query's settings do not reach later assertions", async () => {
    const { db } = await fresh('create table t (id int); insert into t values (1)')
    await expect(db).to.returnRows("select set_config('search_path', 'nowhere', false) as path", [
      { path: 'nowhere' },
    ])
    await expect(db).to.returnRows('select id from t', [{ id: 1 }])
  })
})
