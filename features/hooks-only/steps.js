import { Given, Then, When } from '@cucumber/cucumber'
import { database } from 'cucumber-db/hooks'

Given('die Tabelle {string} enthält:', function (table, rows) {
  return database(this).apply({ [table]: rows.hashes() })
})

When('{word} das Buch {string} ausleiht', async function (reader, title) {
  const { kysely } = database(this)
  const { id } = await kysely
    .selectFrom('book')
    .select('id')
    .where('title', '=', title)
    .executeTakeFirstOrThrow()
  await kysely.insertInto('loan').values({ book_id: id, reader }).execute()
  await kysely.updateTable('book').set({ status: 'lent' }).where('id', '=', id).execute()
})

Then('steht in der Tabelle {string} genau:', function (table, rows) {
  return database(this).expect({ [table]: rows.hashes() })
})
