import { test } from 'cucumber-db/vitest'
import { describe, expect } from 'vitest'
import { Catalogue } from '../../src/catalogue.js'

// The config file gives tests with this tag the baseline cars.yml.
describe('the catalogue @stocked', () => {
  test('renames a car', async ({ db }) => {
    await new Catalogue(db.kysely).rename('Ferrari', 'Audi')
    await db.expect({ car: [{ id: 1, model: 'Audi' }] }, { mode: 'contains' })
  })

  test('finds a car by its model', async ({ db }) => {
    expect(await new Catalogue(db.kysely).findByModel('Ferrari')).toMatchObject([{ dealer: 'Modena Motors' }])
  })

  test('counts the cars up to a price @db:rollback', async ({ db }) => {
    expect(await new Catalogue(db.kysely).countUpTo(10_000)).toBe(2)
  })
})
