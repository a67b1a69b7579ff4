import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { engineOf } from '../../src/engine/database.js'
import { databases } from '../support/servers.js'
import { targets, useTarget } from '../support/targets.js'
import { useBackups, watchWarnings } from './backup/support.js'
import { anySchema, build, contentsOf, dropAll, PROPERTY } from './random-schema.js'
import { expectDifference } from './write/support.js'

const TIME = { timeout: 900_000 }

/** Runs `check` on one random schema after another. */
function onRandomSchemas(dialect, sql, check, numRuns = PROPERTY.numRuns) {
  const property = fc.asyncProperty(anySchema, async (specs) => {
    const schema = build(dialect, specs)
    await sql(schema.sql)
    await check(schema.tables, () => contentsOf(sql, dialect, schema.tables), schema.sql)
    await sql(dropAll(dialect, schema.tables))
  })
  return fc.assert(property, { ...PROPERTY, numRuns })
}

describe.each(targets)('random schemas on $name', (target) => {
  const { dialect } = target
  const fresh = useTarget(target)

  test('a write removes rows only from its own tables, or changes nothing', TIME, async () => {
    const { sql, open } = await fresh()
    const outcomes = new Set()
    await onRandomSchemas(dialect, sql, async (tables, contents, story) => {
      const keep = tables.filter(({ isKept }) => isKept).map(({ name }) => name)
      const db = await open({ keep, backup: false })
      const writes = tables.flatMap(({ name, hasKey }) => [
        ...(hasKey ? [[(each) => each === name, () => db.apply({ [name]: [{ id: 1 }] }, 'delete')]] : []),
        [(each) => each === name, () => db.apply({ [name]: [] }, 'delete-all')],
      ])
      for (const [mayLose, write] of [
        ...writes.slice(0, 3),
        [(each) => !keep.includes(each), () => db.clean()],
      ]) {
        const before = await contents()
        const error = await write().catch((caught) => caught)
        const after = await contents()
        outcomes.add(error?.code)
        if (error) expect([error.code, after], `${error.message}\n${story}`).toEqual(['ROWS_DEPEND', before])
        for (const name of Object.keys(before).filter((each) => !mayLose(each)))
          expect(after[name], story).toEqual(expect.arrayContaining(before[name]))
      }
      await db.close()
    })
    expect(outcomes).toEqual(new Set([undefined, 'ROWS_DEPEND']))
  })

  test('cleaning leaves nothing that a SELECT finds, and assertions see what it finds', TIME, async () => {
    const { sql, db } = await fresh('', { backup: false })
    const warnings = watchWarnings()
    const verify = (check) => engineOf(db).verify({ place: { file: 'step' }, ...check })
    await onRandomSchemas(
      dialect,
      sql,
      async (tables, _, story) => {
        await db.clean()
        for (const { name, extra } of tables) {
          for (const find of [`select id from ${name}`, ...(extra ? [extra.find] : [])])
            expect(await sql(find), story).toEqual([])
          await db.mark()
          await sql(extra?.add(8) ?? `insert into ${name} (id) values (8)`)
          const rows = await sql(`select id from ${name}`)
          await verify({ kind: 'count', table: name, rows: rows.length })
          if (rows.length) await expectDifference(verify({ kind: 'unchanged', table: name }))
          if (!extra?.isIndex) await expectDifference(verify({ kind: 'unchanged' }))
          await db.clean()
          if (extra) expect(await sql(extra.find), story).toEqual([])
        }
      },
      PROPERTY.numRuns / 2,
    )
    expect(warnings().filter((text) => !text.startsWith('TABLE_NOT_WATCHED'))).toEqual([])
  })
})

describe.each(databases)('random schemas on $name', (target) => {
  const fresh = useBackups(target)

  test('what was saved comes back', TIME, async () => {
    const { sql, run, restore } = await fresh()
    await onRandomSchemas(target.dialect, sql, async (_, contents, story) => {
      const before = await contents()
      const [, id] = /restore ([\w-]+)/.exec(await run((db) => db.seed({ t0: [{ id: 1, code: 'z' }] })))
      const { code, stderr } = await restore(id)
      expect([code, await contents()], `${stderr}\n${story}`).toEqual([0, before])
    })
  })
})
