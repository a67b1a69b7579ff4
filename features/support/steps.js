// The steps of a tiny lending library, which stand in for an application's own.
import { After, Given, Then, When } from '@cucumber/cucumber'
import { expect } from 'chai'
import { database } from 'cucumber-db/steps'
import { setTimeout as sleep } from 'node:timers/promises'

function lend(kysely, reader, title) {
  return kysely.transaction().execute(async (tx) => {
    const { id } = await tx
      .selectFrom('book')
      .select('id')
      .where('title', '=', title)
      .executeTakeFirstOrThrow()
    await tx.insertInto('loan').values({ book_id: id, reader }).execute()
    await tx.updateTable('book').set({ status: 'lent' }).where('id', '=', id).execute()
  })
}

When('{word} borrows {string}', function (reader, title) {
  return lend(database(this).kysely, reader, title)
})

When('{word} orders {string}, which is lent a moment later', function (reader, title) {
  const { kysely } = database(this)
  this.order = sleep(200).then(() => lend(kysely, reader, title))
})

After(function () {
  return this.order
})

When('the book {string} is added', async function (title) {
  await database(this).kysely.insertInto('book').values({ title }).execute()
})

When('the book {string} is withdrawn', async function (title) {
  await database(this).kysely.deleteFrom('book').where('title', '=', title).execute()
})

When('{string} is audited', async function (action) {
  await database(this, 'audit').kysely.insertInto('event').values({ action }).execute()
})

Given('my step sets the variable {string} to {string}', function (name, value) {
  database(this).vars[name] = value
})

Then('my step finds {string} in the variable {string}', function (value, name) {
  expect(database(this).vars[name]).to.equal(value)
})

Then('my step is told that the database is off', function () {
  expect(() => database(this)).to.throw('The database is off')
})
