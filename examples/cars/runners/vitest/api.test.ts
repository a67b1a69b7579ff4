import { test } from 'cucumber-db/vitest'
import { expect } from 'vitest'
import { startApplication } from '../application.cjs'

let address: string

test.beforeAll(async ({ databaseUrl }) => {
  const application = await startApplication(databaseUrl)
  address = application.address
  return application.stop
}, 120_000)

test('finds a car by its id', async ({ db }) => {
  await db.seed('cars.yml')
  expect(await (await fetch(`${address}/api/cars/2`)).json()).toMatchObject({ model: 'Mustang' })
})

test('gives the first car the first id', async ({ db }) => {
  await fetch(`${address}/api/cars`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ model: 'Fiat', price: 990.5 }),
  })
  await db.expect({ car: [{ id: 1, model: 'Fiat', price: 990.5 }] })
})
