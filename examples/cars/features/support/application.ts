import { AfterAll, Before, BeforeAll } from '@cucumber/cucumber'
import { type Config, connect, type Database } from 'cucumber-db'
import { databaseUrl } from 'cucumber-db/steps'
import { type ChildProcess, fork } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'

const STARTUP = { timeout: 120_000 }

let child: ChildProcess | undefined
let address: Promise<string> | undefined
let embedded: Database | undefined

function start(env: NodeJS.ProcessEnv): Promise<string> {
  return new Promise((resolve, reject) => {
    child = fork(new URL('../../src/main.ts', import.meta.url), {
      execArgv: ['--import', 'tsx'],
      env: { ...process.env, PORT: '0', ...env },
    })
    child.on('message', resolve).on('error', reject)
    child.on('exit', (code) => reject(new Error(`The application ended with code ${code}.`)))
  })
}

/** Where a path of the running application is. */
export async function urlOf(path: string): Promise<string> {
  return new URL(path, await address).href
}

// With a direct connection, the application is handed this worker's database.
Before({ tags: '@blackbox', ...STARTUP }, async () => {
  await (address ??= databaseUrl().then((url) => start({ DATABASE_URL: url })))
})

// Through the endpoint, the steps know only an address and a token. A suite for an application that is
// already deployed needs none of this hook: it just sets those two variables.
BeforeAll(STARTUP, async function () {
  if (!this.parameters.throughEndpoint) return
  const token = randomUUID()
  const server = process.env['CUCUMBER_DB_URL']
  if (!server) embedded = await connect(this.parameters.db as Config)
  address = start({ DATABASE_URL: server || (await embedded!.url()), TEST_DATA_TOKEN: token })
  process.env['CUCUMBER_DB_URL'] = await urlOf('/test-data')
  process.env['CUCUMBER_DB_TOKEN'] = token
})

AfterAll(STARTUP, async () => {
  if (child?.kill()) await once(child, 'exit')
  await embedded?.close()
})
