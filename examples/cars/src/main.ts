import express from 'express'
import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { fileURLToPath } from 'node:url'
import { Catalogue } from './catalogue.js'
import { openDatabase } from './database.js'
import { routes } from './routes.js'

const { DATABASE_URL: url, PORT: port = '3000', TEST_DATA_TOKEN: token } = process.env
if (!url) throw new Error('Set DATABASE_URL to a postgres://, mysql:// or sqlite: URL.')

const app = express().use(routes(new Catalogue(openDatabase(url))))

// Only a test deployment has this secret, so production neither mounts nor loads the endpoint.
if (token) {
  const { datasetEndpoint } = await import('cucumber-db/remote')
  const schema = /^(?:sqlite|file):/.test(url) ? '../schema.sqlite.sql' : '../schema.sql'
  const migrate = fileURLToPath(new URL(schema, import.meta.url))
  app.use('/test-data', datasetEndpoint({ url, token, migrate }))
}

const server = app.listen(Number(port), '127.0.0.1')
await once(server, 'listening')
const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

// Started by a suite, it reports its address, and ends with the suite even if that is killed.
if (process.send) process.on('disconnect', () => process.exit()).send?.(address)
else console.log(`The cars are at ${address}`)
