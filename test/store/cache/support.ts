import { chai, expect, onTestFinished, vi } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import cucumberDb from '../../../src/entry/chai/index.js'

chai.use(cucumberDb)

export const sessionOf = (db) => engineOf(db).opened.local.store.session

export const range = (count, row) => Array.from({ length: count }, (_, at) => row(at + 1))

/** A table that is large enough to be divided into ranges. */
export const POSTCODES = `create table postcode (code varchar(10) primary key, town varchar(20), height decimal(8, 2));
  insert into postcode values ${range(1600, (id) => `('p${String(id).padStart(4, '0')}', 'town ${id}', ${id / 4})`)}`

/** What "the database is unchanged" says. */
export function verdictOf(db, table) {
  return expect(db)
    .to.beUnchanged(table)
    .then(
      () => 'unchanged',
      (error) => error.message,
    )
}

/** Other tests use the same servers, and their commits count too. So `attempt` is repeated until nobody disturbs it. */
export function whenUndisturbed(attempt) {
  return vi.waitFor(attempt, { timeout: 100_000, interval: 20 })
}

export function spyOn(object, name) {
  const spy = vi.spyOn(object, name)
  onTestFinished(() => spy.mockRestore())
  return spy
}

/** Gives a function that runs some work, and tells what our own connection fetched for it. */
export async function meterOf(db) {
  const session = sessionOf(db)
  const connection = await session.ownConnection.open(engineOf(db).settings)
  const [fingerprints, schema] = ['fingerprints', 'schemaVersion'].map((name) => spyOn(session.dialect, name))
  const reads = ['query', 'queryAll'].flatMap((name) => (connection[name] ? [spyOn(connection, name)] : []))
  return async (work) => {
    for (const spy of [fingerprints, schema, ...reads]) spy.mockClear()
    await work()
    const results = reads.flatMap(({ mock }) => mock.settledResults.map(({ value }) => value))
    return {
      fingerprinted: [
        ...new Set(fingerprints.mock.calls.flatMap(([, queries]) => queries.map(({ table }) => table.name))),
      ].sort(),
      schemaChecks: schema.mock.calls.length,
      rows: results.reduce((sum, result) => sum + (result.rows ?? result.flat()).length, 0),
    }
  }
}
