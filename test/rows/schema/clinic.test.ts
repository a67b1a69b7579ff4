import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { lines, refusal } from '../../store/write/support.js'
import { plainConnection } from '../../support/servers.js'
import { targets, useTarget } from '../../support/targets.js'

const TABLES = ['clinic', 'vet', 'login', 'pet_owner', 'pet', 'visit', 'ledger', 'case_note']

const OPENING = {
  vet: [{ id: 1, clinicId: 1, firstName: 'Ada' }],
  clinic: [{ id: 1, head_vet_id: 1 }],
  login: [
    { id: 1, email: 'bo@example.test' },
    { id: 2, email: 'cy@example.test' },
  ],
  PetOwner: [{ login_id: 1, nickname: 'Bo' }],
  pet: [{ id: 1, owner_id: 1, chip: '123456789012345', weight: 4000, state: 'waiting' }],
  visit: [{ pet_id: 1, starts: '2031-03-01', ends: '2031-03-02' }],
  ledger: [{ amount: -20, author: 'Ada' }],
  case_note: [{ body: 'limps', room: 'A' }],
}

const withSchema = targets.filter(({ dialect }) => dialect === 'postgres' || dialect === 'mysql')

describe.each(withSchema)('a schema with every difficulty, on $name', (target) => {
  const fresh = useTarget(target)
  const isPostgres = target.dialect === 'postgres'
  const schema = readFileSync(new URL(`clinic/${target.dialect}.sql`, import.meta.url), 'utf8')

  /** The product runs as the ordinary owner. `admin` sees past policies, and may make MySQL's triggers. */
  async function clinic({ withPostgis = false, ...options } = {}) {
    const made = await fresh()
    const connection = await plainConnection(made.adminUrl ?? made.url)
    onTestFinished(() => connection.close())
    const admin = connection.rows
    if (
      withPostgis &&
      isPostgres &&
      (await admin("select 1 from pg_available_extensions where name = 'postgis'")).length
    )
      await admin('create extension postgis')
    await (isPostgres ? made.sql : admin)(schema)
    const hasSequences = isPostgres || /mariadb/i.test((await admin('select version()'))[0][0])
    const open = (more) =>
      made.open({
        keep: 'species',
        backup: false,
        ...(hasSequences && { sequences: { receipt_no: [] } }),
        ...options,
        ...more,
      })
    const dump = async () => {
      const rows = {}
      for (const table of TABLES) rows[table] = (await lines(admin(`select * from ${table}`))).sort()
      return rows
    }
    return { db: await open(), open, admin, dump, hasSequences }
  }

  test('every scenario starts the same, whatever the last one did', async () => {
    const { db, admin, dump, hasSequences } = await clinic()
    const receipt = isPostgres ? "nextval('receipt_no')" : hasSequences ? 'nextval(receipt_no)' : '500'
    for (let round = 0; round < 3; round++) {
      await db.seed(OPENING)
      expect(await lines(admin('select login_id, nickname from pet_owner order by 1'))).toEqual([
        '1 Bo',
        '2 new',
      ])
      expect(await dump()).toMatchObject({
        vet: ['1 1 Ada'],
        ledger: ['1 -20.00 Ada'],
        case_note: ['1 limps A'],
      })
      expect(
        await lines(admin(`select ${receipt}, count(*) from case_note /*M! for system_time all */`)),
      ).toEqual(['500 1'])
      if (isPostgres) expect(await lines(admin('select * from takings'))).toEqual(['0'])
      await db.apply({ short_note: [{ body: 'eats well' }] })
      await admin(`insert into login (email) values ('di@example.test');
        insert into ledger (amount, author) values (-1, 'app'); update case_note set body = 'healed' where id = 1;
        delete from visit; delete from pet ${isPostgres ? '; refresh materialized view takings' : ''}`)
      expect(await lines(admin('select id from case_note order by 1'))).toEqual(['1', '2'])
    }
    expect(await refusal(db.seed({ ...OPENING, clinic: [{ id: 1, head_vet_id: 9 }] }))).toMatch(
      /^DANGLING_REFERENCE /,
    )
    await db.clean()
    expect(Object.values(await dump()).flat()).toEqual([])
    expect(await lines(admin('select count(*) from species, clinic_migrations'))).toEqual(['2'])
  })

  test('an export seeds the same rows, with triggers and without', async () => {
    const { db, open, admin, dump } = await clinic({ withPostgis: true })
    const folder = mkdtempSync(join(tmpdir(), 'clinic-'))
    onTestFinished(() => rmSync(folder, { recursive: true }))
    const hasPlace = !isPostgres || (await admin("select to_regtype('geometry')"))[0][0] !== null
    const extras = { ...(hasPlace && { place: 'POINT(1 2)' }), ...(isPostgres && { tags: { open: 'late' } }) }
    await db.seed({ ...OPENING, clinic: [{ ...OPENING.clinic[0], ...extras }] })
    if (hasPlace) expect(await lines(admin('select ST_AsText(place) from clinic'))).toEqual(['POINT(1 2)'])
    if (isPostgres) expect(await lines(admin("select tags -> 'open' from clinic"))).toEqual(['late'])
    const withProfiles = await dump()
    await db.export(join(folder, 'first.yml'))
    await admin('delete from pet_owner where login_id = 2')
    const withoutOne = await dump()
    await db.export(join(folder, 'second.yml'))
    await db.seed(join(folder, 'first.yml'))
    expect(await dump()).toEqual(withProfiles)
    await (await open({ triggers: false })).seed(join(folder, 'second.yml'))
    expect(await dump()).toEqual(withoutOne)
  })

  test('fill puts two rows into each table by itself', async () => {
    const { db, admin } = await clinic({ fill: true })
    for (const table of TABLES) {
      await db.seed({ [table]: [{}, {}] })
      expect(Number((await admin(`select count(*) from ${table}`))[0][0]), table).toBeGreaterThanOrEqual(2)
    }
  })
})
