import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { plainConnection } from '../../support/servers.js'
import { ddl, targets, useTarget, withOptions } from '../../support/targets.js'
import { hubSchema, open, openings, workOn } from '../reset/hub.js'
import { collectWarnings } from '../reset/warnings.js'
import { POSTCODES, verdictOf } from './support.js'

const KEPT = `${POSTCODES}; create table note (id int primary key, body varchar(20), extra int); insert into note values (1, 'a', 5)`

const onKeptTables = (a, b) => [
  `update postcode set town = 'moved ${b}' where code = 'p0${a}50'`,
  `update postcode set height = height + 0.01 where code in ('p000${a}', 'p159${b}')`,
  `update postcode set code = 'z${a}${b}' where code = 'p00${a}${b}'`,
  `insert into postcode values ('a${a}${b}', null, null)`,
  `delete from postcode where code = 'p05${a}${b}'`,
  `update postcode set town = concat('t', ${a})`,
  `update note set body = 'b${a}', extra = ${b}`,
  `update account set name = 'far' where id in (${a}, ${500 + b}, 1099)`,
]

const onSchema = (a) => [
  `alter table note add column more${a} int default ${a}`,
  `alter table note drop column more${a}`,
  'alter table note drop column extra; alter table note add column extra int',
  `create table made${a} (id int primary key); insert into made${a} values (1)`,
  `drop table made${a}`,
]

function anyStep(target) {
  const row = fc.integer({ min: 1, max: 5 })
  const statement = (list) =>
    fc.tuple(fc.nat(list(1, 1).length - 1), row, row).map(([at, a, b]) => list(a, b)[at])
  const work = statement((a, b) => workOn(target.dialect, a, b))
  const kinds = [
    [4, { write: work }],
    [4, { write: statement(onKeptTables) }],
    [1, { write: statement(onSchema) }],
    // The embedded database has one session, so a transaction there makes all others wait.
    [target.name === 'embedded' ? 0 : 2, { uncommitted: statement(onKeptTables) }],
    [2, { commit: fc.constant(true) }],
    [1, { apply: row }],
    [3, { mark: fc.constant(true) }],
    [3, { check: fc.constantFrom(undefined, undefined, 'account', 'postcode') }],
  ]
  return fc.oneof(...kinds.map(([weight, model]) => ({ weight, arbitrary: fc.record(model) })))
}

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test.each([true, 'snapshot'])(
    'with reuse %s, assertions about changes say the same with and without the cache',
    async (reuse) => {
      const options = { keep: ['postcode', 'note'], backup: false }
      const { db, sql, url } = await fresh(`${hubSchema(target.dialect)} ${KEPT}`, { ...options, reuse })
      collectWarnings()
      const uncached = withOptions(db, { ...options, reuse: false })
      const late = await plainConnection(url)
      const all = openings(target.dialect)
      const verdicts = new Set()
      let isOpen = false
      const commit = async () => {
        if (isOpen) await late.rows('commit')
        isOpen = false
      }
      const mark = () => db.mark().then(() => uncached.mark())
      const check = async (table) => {
        const verdict = await verdictOf(db, table)
        expect(verdict).toBe(await verdictOf(uncached, table))
        verdicts.add(verdict)
      }
      const take = async (step) => {
        if (step.mark) return mark()
        if ('check' in step) return check(step.check)
        await commit()
        if (step.apply) await db.apply({ visit: [{ page: `page ${step.apply}` }] })
        if (step.write) await sql(step.write).catch(() => sql('rollback'))
        isOpen = !!step.uncommitted
        if (isOpen) await late.rows(ddl(target.dialect, `begin; ${step.uncommitted}`)).catch(() => {})
      }

      const scenario = fc.tuple(
        fc.nat(all.length - 1),
        fc.array(anyStep(target), { maxLength: 7, size: 'max' }),
      )
      const property = fc.asyncProperty(fc.noBias(scenario), async ([opening, steps]) => {
        // The second time, the reset has the rows in its cache.
        for (const own of [steps, steps.toReversed()]) {
          await open(db, all[opening])
          await mark()
          for (const step of own) await take(step)
          await commit()
          await check()
        }
      })
      const [seed, numRuns] = [Number(process.env.FUZZ_SEED ?? 22), Number(process.env.FUZZ_RUNS ?? 10)]
      await fc.assert(property, { seed, numRuns, endOnFailure: true }).finally(() => late.close())
      expect(verdicts.size).toBeGreaterThan(5)
    },
  )
})
