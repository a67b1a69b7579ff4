import { Then, When } from '@cucumber/cucumber'
import { expect } from 'chai'
import { database } from 'cucumber-db/steps'
import { Catalogue } from '../../src/catalogue.js'

function catalogue(world: unknown): Catalogue {
  return new Catalogue(database(world).kysely)
}

When('I rename {string} to {string}', async function (model: string, to: string) {
  await catalogue(this).rename(model, to)
})

Then('searching for the model {string} finds {int} car(s)', async function (model: string, found: number) {
  expect(await catalogue(this).findByModel(model)).to.have.lengthOf(found)
})

Then('{int} car(s) cost(s) up to {float}', async function (cars: number, price: number) {
  expect(await catalogue(this).countUpTo(price)).to.equal(cars)
})
