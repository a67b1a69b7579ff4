import { describe, expect, it, onTestFinished } from 'vitest'
import { readCatalog } from '../../../src/dialects/mysql/catalog.js'
import { plainConnection } from '../../support/servers.js'
import { skipUnlessItApplies } from '../../support/skips.js'
import { targets, useTarget } from '../../support/targets.js'
import { lines, refusal } from '../../store/write/support.js'

describe.each(targets.filter(({ dialect }) => dialect === 'postgres'))(
  'keys of PostgreSQL 18 on $name',
  (target) => {
    const fresh = useTarget(target)
    const needVersion18 = async (sql) =>
      skipUnlessItApplies(Number((await sql('show server_version_num'))[0][0]) >= 180000, 'such keys')

    it('a key that is not enforced protects and requires no row', async () => {
      const { open, sql } = await fresh(
        'create table shop (id int primary key); create table visit (shop_id int)',
      )
      await needVersion18(sql)
      await sql('alter table visit add foreign key (shop_id) references shop on delete cascade not enforced')
      await (await open()).seed({ shop: [{ id: 1 }], visit: [{ shop_id: 1 }, { shop_id: 2 }] })
      await (await open({ keep: 'visit', backup: false })).clean()
      expect(await lines(sql('select count(*), (select count(*) from shop) from visit'))).toEqual(['2 0'])
    })

    it('a temporal key is met by several parent rows together', async () => {
      const { open, sql } = await fresh(`
      create table rate (id int4range, valid daterange, primary key (id, valid)); create table a_stay (rate int4range, valid daterange)`)
      await needVersion18(sql)
      await sql(`alter table rate drop constraint rate_pkey, add primary key (id, valid without overlaps);
        alter table a_stay add foreign key (rate, period valid) references rate (id, period valid)`)
      const db = await open()
      const rate = ['[2020-01-01,2021-01-01)', '[2021-01-01,2022-01-01)', '[2022-01-01,2023-01-01)'].map(
        (valid) => ({ id: '[1,2)', valid }),
      )
      const stay = (valid) => ({ a_stay: [{ rate: '[1,2)', valid }], rate })
      await db.seed(stay('[2020-06-01,2021-06-01)'))
      await db.apply({ rate: [rate[2]] }, 'delete')
      expect(await lines(sql('select count(*) from rate, a_stay'))).toEqual(['2'])
      expect(await refusal(db.apply({ rate: [rate[1]] }, 'delete'))).toMatch(/^ROWS_DEPEND /)
      expect(await refusal(db.seed(stay('[2019-01-01,2021-01-01)')))).toMatch(/^DANGLING_REFERENCE /)
    })
  },
)

for (const target of targets.filter(({ dialect }) => dialect === 'mysql'))
  describe(`names on ${target.name}`, () => {
    const fresh = useTarget(target)

    it('a key finds its parent when the server reports that in lower case', async () => {
      const { url } = await fresh(`
      create table "Owner" (id $id); create table "Car" (owner_id int, foreign key (owner_id) references "Owner" (id))`)
      const connection = await plainConnection(url)
      onTestFinished(() => connection.close())
      await connection.rows("set sql_mode = ''")
      // The setting needs a file system that ignores case, so the real answers are changed to what it would give.
      const query = async (sql) => ({
        rows: await connection.rows(
          sql
            .replace('@@lower_case_table_names', '2')
            .replace(/(referenced_table_schema), (referenced_table_name)/, 'LOWER($1), LOWER($2)'),
        ),
      })
      const [car, owner] = (await readCatalog({ query })).catalog.tables
      expect(car.foreignKeys).toMatchObject([{ parent: owner.id, parentColumns: ['id'] }])
      expect(owner.name).toBe('Owner')
    })
  })
