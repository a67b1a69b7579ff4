import { expect } from '@playwright/test'
import { createBdd } from 'playwright-bdd'
import { Catalogue } from '../../src/catalogue.js'
import { test } from './fixtures.js'

const { When, Then } = createBdd(test)

When('I rename {string} to {string}', async ({ db }, model: string, to: string) => {
  await new Catalogue(db.kysely).rename(model, to)
})

Then('searching for the model {string} finds {int} car(s)', async ({ db }, model: string, found: number) => {
  expect(await new Catalogue(db.kysely).findByModel(model)).toHaveLength(found)
})

Then('{int} car(s) cost(s) up to {float}', async ({ db }, cars: number, price: number) => {
  expect(await new Catalogue(db.kysely).countUpTo(price)).toBe(cars)
})

When('I ask the API for car {int}', async ({ request, last }, id: number) => {
  last.body = await (await request.get(`/api/cars/${id}`)).json()
})

When('I offer the API a {string} at {float}', async ({ request, last }, model: string, price: number) => {
  last.status = (await request.post('/api/cars', { data: { model, price } })).status()
})

Then('the API gives a {string} at {float}', ({ last }, model: string, price: number) => {
  expect(last.body).toMatchObject({ model, price })
})

Then('the API answers with status {int}', ({ last }, status: number) => {
  expect(last.status).toBe(status)
})

When('I search the page for car {int}', async ({ page }, id: number) => {
  await page.goto('/')
  await page.getByLabel('Car id').fill(String(id))
  await page.getByRole('button', { name: 'Search' }).click()
})

Then('the page shows a {string} at {float}', async ({ page }, model: string, price: number) => {
  await expect(page.getByRole('cell')).toContainText([model, price.toFixed(2)])
})

Then('the page says {string}', async ({ page }, text: string) => {
  await expect(page.getByRole('status')).toHaveText(text)
})
