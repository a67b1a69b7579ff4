// One run of a suite, for embedded-cache.test.ts. It must end by itself, with the exit code it set.
import pg from 'pg'
import { startEmbedded } from '../../src/dialects/embedded/index.js'

const [cacheKey, exitCode] = process.argv.slice(2)
if (exitCode) process.exitCode = Number(exitCode)
const started = performance.now()
const embedded = await startEmbedded({ cacheKey, lockTimeout: 1000 })
const startMs = Math.round(performance.now() - started)
const client = new pg.Client({ stream: embedded.stream, user: 'postgres', database: 'embedded_test' }).on(
  'error',
  () => {},
)
await client.connect()
if (!embedded.restored) {
  await client.query(
    "CREATE EXTENSION citext; CREATE TABLE t (id serial, a citext); INSERT INTO t (a) VALUES ('A')",
  )
  await embedded.save()
}
await client.query("SET statement_timeout = '1h'; INSERT INTO t (a) VALUES ('a')")
const { rows } = await client.query("SELECT id FROM t WHERE a = 'a'")
await embedded.url()
if (exitCode) await embedded.close()
console.log(JSON.stringify({ restored: embedded.restored, ids: rows.map(({ id }) => id), startMs }))
