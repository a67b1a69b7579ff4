import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { targets, useTarget } from '../../support/targets.js'
import { expectDifference } from './support.js'

const micros = fc.integer({ min: 0, max: 999_999 }).map((value) => String(value).padStart(6, '0'))
const instant = fc
  .date({ min: new Date('1971-01-01'), max: new Date('2037-01-01'), noInvalidDate: true })
  .map((date) => date.toISOString())
const text = fc.string({ unit: fc.constantFrom(...'aA é😀\'"\\\n\t,%[]?'), maxLength: 8 })

const decimals = (digits) =>
  fc.tuple(fc.bigInt({ min: 0n, max: 10n ** BigInt(digits) }), micros).map((parts) => parts.join('.'))

/** Each gives one spelling for each value, so that different texts are different values. */
const VALUES = {
  bigint: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(String),
  'decimal(30,6)': decimals(23),
  'double precision': fc.double({ noNaN: true, min: -1e300, max: 1e300 }).map(String),
  boolean: fc.boolean().map(String),
  'varchar(8)': text.map((value) => `[text:${value}]`),
  date: instant.map((iso) => iso.slice(0, 10)),
  'time(6)': fc.tuple(instant, micros).map(([iso, fraction]) => iso.slice(11, 20) + fraction),
  $timestamp: fc.tuple(instant, micros).map(([iso, fraction]) => iso.slice(0, 20) + fraction),
  $bytes: fc.uint8Array({ maxLength: 6 }).map((bytes) => `\\x${Buffer.from(bytes).toString('hex')}`),
  json: fc
    .array(fc.oneof(text, fc.integer()), { maxLength: 2 })
    .map((list) => `[text:${JSON.stringify({ list })}]`),
}

/** Up to four tables whose keys may point anywhere, their rows in any order, and another value for every cell. */
function randomCase(draw, dialect) {
  // SQLite keeps 15 digits of a decimal.
  const values = dialect === 'sqlite' ? { ...VALUES, 'decimal(30,6)': decimals(8) } : VALUES
  const ids = draw(
    fc.array(fc.uniqueArray(fc.integer({ min: 1, max: 50 }), { minLength: 1, maxLength: 3 }), {
      minLength: 1,
      maxLength: 4,
    }),
  )
  return ids.map((own, at) => {
    const columns = [
      ...draw(fc.subarray(Object.keys(VALUES), { minLength: 1, maxLength: 3 })).map((type) => ({
        type,
        values: values[type],
      })),
      ...draw(fc.array(fc.nat(ids.length - 1), { maxLength: 2 })).map((parent) => ({
        type: 'int',
        parent,
        values: fc.constantFrom(...ids[parent]),
      })),
    ].map((column, position) => ({ ...column, name: `c${position}`, values: fc.option(column.values) }))
    const rows = own.map((id) => ({
      id,
      ...Object.fromEntries(columns.map(({ name, values }) => [name, draw(values)])),
    }))
    return { name: `t${at}`, columns, rows }
  })
}

function schemaOf(tables, dialect) {
  const charset = dialect === 'mysql' ? 'character set utf8mb4' : ''
  return [
    ...tables.map(
      ({ name, columns }) =>
        `create table ${name} (id $id, ${columns.map((column) => `${column.name} ${column.type}`)}) ${charset}`,
    ),
    ...tables.flatMap(({ name, columns }) =>
      columns.flatMap((column) =>
        column.parent === undefined
          ? []
          : `alter table ${name} add foreign key (${column.name}) references t${column.parent} (id)`,
      ),
    ),
  ].join(';')
}

describe.each(targets)('random schemas on $name', (target) => {
  const fresh = useTarget(target)

  test.each([1, 2, 3, 4, 5, 6, 7, 8])(
    'a dataset matches itself, and not with any one cell changed: seed %i',
    async (first) => {
      let seed = first * 10_000
      const draw = (arbitrary) => fc.sample(arbitrary, { seed: seed++, numRuns: 1 })[0]
      const tables = randomCase(draw, target.dialect)
      const { db, sql } = await fresh(schemaOf(tables, target.dialect), { reuse: false })
      const data = Object.fromEntries(tables.map(({ name, rows }) => [name, rows]))
      await db.seed(data)
      await db.seed(data)
      await db.expect(Object.fromEntries(tables.map(({ name, rows }) => [name, rows.toReversed()])), {
        mode: 'strict',
      })
      for (const { name, columns, rows } of tables) {
        expect(await sql(`select count(*) from ${name}`)).toEqual([[String(rows.length)]])
        for (const [at, row] of rows.entries()) {
          for (const column of columns) {
            const other = draw(column.values.filter((value) => value !== row[column.name]))
            await expectDifference(db.expect({ [name]: rows.with(at, { ...row, [column.name]: other }) }))
          }
        }
      }
    },
  )
})
