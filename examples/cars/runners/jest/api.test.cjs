/* eslint-disable @typescript-eslint/no-require-imports */
const { startApplication } = require('../application.cjs')

let application

beforeAll(async () => {
  application = await startApplication(await db.url())
}, 120_000)
afterAll(() => application?.stop())

test('finds a car by its id', async () => {
  await db.seed('cars.yml')
  expect(await (await fetch(`${application.address}/api/cars/2`)).json()).toMatchObject({ model: 'Mustang' })
})

test('gives the first car the first id', async () => {
  await fetch(`${application.address}/api/cars`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ model: 'Fiat', price: 990.5 }),
  })
  await db.expect({ car: [{ id: 1, model: 'Fiat', price: 990.5 }] })
})
