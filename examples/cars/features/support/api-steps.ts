import { Then, When } from '@cucumber/cucumber'
import { expect } from 'chai'
import { urlOf } from './application.js'

interface ApiWorld {
  response: Response
}

When('I ask the API for car {int}', async function (this: ApiWorld, id: number) {
  this.response = await fetch(await urlOf(`/api/cars/${id}`))
})

When('I offer the API a {string} at {float}', async function (this: ApiWorld, model: string, price: number) {
  this.response = await fetch(await urlOf('/api/cars'), {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ model, price }),
  })
})

Then('the API gives a {string} at {float}', async function (this: ApiWorld, model: string, price: number) {
  expect(await this.response.json()).to.include({ model, price })
})

Then('the API answers with status {int}', function (this: ApiWorld, status: number) {
  expect(this.response.status).to.equal(status)
})
