import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { anyWork, hubSchema, open, openings, stateOf, workOn } from './hub.js'
import { collectWarnings } from './warnings.js'

describe.each(targets)('on $name', (target) => {
  const { dialect } = target
  const fresh = useTarget(target)

  test.each([true, 'snapshot'])(
    'with reuse: %s, rows, their order and next ids are those of a fresh load, whatever ran before',
    { timeout: 900_000 },
    async (reuse) => {
      const { db, sql, open: connect } = await fresh(hubSchema(dialect), { reuse, backup: false })
      const all = openings(dialect)
      const plain = await connect({ reuse: false })
      const wanted = []
      for (const loads of all) {
        await open(plain, loads)
        wanted.push(await stateOf(sql, dialect))
      }
      expect(wanted[5].audit).toEqual(['["1","sale"]', '["2","sale"]', '["3","sale"]'])

      const warnings = collectWarnings()
      const firstDocs = new Map()
      const check = async (opening, statements) => {
        for (const statement of statements) await sql(statement).catch(() => sql('rollback').catch(() => {}))
        await open(db, all[opening])
        const story = `opening ${opening} after ${statements.join('; ')}`
        expect(await stateOf(sql, dialect), story).toEqual(wanted[opening])
        if (reuse !== 'snapshot') return
        const docs = await sql('select id, made from doc order by id')
        expect(docs, story).toEqual(firstDocs.get(opening) ?? docs)
        firstDocs.set(opening, docs)
      }

      const runs = Number(process.env.FUZZ_RUNS ?? 8)
      const work = workOn(dialect, 2, 3)
      for (const opening of process.env.FUZZ_OPENINGS?.split(',').map(Number) ?? [reuse === true ? 2 : 5]) {
        await check(opening, [])
        for (const statement of work) await check(opening, [statement])
      }
      // A fallback would give the right rows too, and hide a wrong plan.
      expect(await warnings()).toEqual([])
      for (const opening of all.keys()) await check(opening, work.slice(opening, opening + 1))
      const [opening, statements] = [fc.noBias(fc.nat(all.length - 1)), anyWork(dialect)]
      const property = fc.asyncProperty(opening, statements, statements, statements, async (at, ...works) => {
        for (const each of works) await check(at, each)
      })
      await fc.assert(property, {
        seed: Number(process.env.FUZZ_SEED ?? 6),
        numRuns: runs,
        endOnFailure: true,
      })
    },
  )
})
