import { createServer } from 'node:net'
import { describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../src/index.js'
import { databaseOf, expectOutcomes, suiteOn } from '../scenario/suite.js'
import { makeProject } from '../support/project.js'
import { databases } from '../support/servers.js'
import { failure, targets } from '../support/targets.js'

const FEATURE = 'Feature: Config\nScenario: seeds\nGiven the dataset "cars"'

/** A port of our own that accepts and never answers. */
async function silentServer() {
  const sockets = []
  const server = createServer((socket) => sockets.push(socket.on('error', () => {})))
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  const close = () => {
    for (const socket of sockets) socket.destroy()
    return new Promise((resolve) => server.close(resolve))
  }
  onTestFinished(close)
  return { port: server.address().port, sockets, close }
}

// An option that no run gets past shows that the file was read, with no database to wait for.
test.for([
  [
    'ts',
    "import { defineConfig } from 'cucumber-db'\nconst keeep: string = 'a'\nexport default defineConfig({ keeep })",
  ],
  ['mts', 'export default { keeep: 1 as number }'],
  ['js', 'export default { keeep: await 1 }'],
  ['js', 'module.exports = { keeep: 1 }', 'commonjs'],
  ['mjs', 'export default { keeep: 1 }'],
  ['cjs', 'module.exports = { keeep: 1 }'],
  ['json', '\uFEFF{ "keeep": 1 }'],
])('a config file ending in %s is read', async ([extension, text, type = 'module']) => {
  const project = makeProject({
    'package.json': { type },
    'features/support/db.js': undefined,
    'features/support/db.mjs': "import 'cucumber-db/steps'",
    'features/a.feature': FEATURE,
    [`cucumber-db.config.${extension}`]: text,
  })
  expectOutcomes(await project.cucumber(), { seeds: `config.${extension}: There is no option "keeep"` })
})

test('two config files are an error', async () => {
  const files = { 'cucumber-db.config.json': {}, 'cucumber-db.config.cjs': '', 'features/a.feature': FEATURE }
  expectOutcomes(await makeProject(files).cucumber(), { seeds: /several config files/ })
})

test("databaseUrl() is refused before the profile's options are known", async () => {
  const project = makeProject({
    'features/a.feature': FEATURE,
    'features/support/db.js': "await (await import('cucumber-db/steps')).databaseUrl()",
  })
  expect(await project.cucumber()).toMatchObject({ code: 1, output: expect.stringContaining('BeforeAll') })
})

test('DATABASE_URL is never read, and an unknown table says that no url is set', async () => {
  const { port, sockets } = await silentServer()
  const suite = await suiteOn(targets.at(-1), FEATURE, { config: { migrate: undefined } })
  const run = await suite.cucumber([], { DATABASE_URL: `postgres://127.0.0.1:${port}/shop_test` })
  expectOutcomes(run, { seeds: /"url"/ })
  expect(sockets).toEqual([])
})

describe.each(databases)('on $name', (server) => {
  test('a profile overrides the file, and CUCUMBER_DB_URL the profile', async () => {
    const suite = await suiteOn(server, FEATURE)
    const made = [suite, await databaseOf(server), await databaseOf(server)]
    const counts = async () =>
      (await Promise.all(made.map(({ sql }) => sql('select count(*) from car')))).join()
    suite.write({
      'cucumber.json': { default: {}, own: { worldParameters: { db: { url: made[1].url } } } },
    })
    expectOutcomes(await suite.cucumber(['-p', 'own'], { CUCUMBER_DB_URL: made[2].url }))
    expect(await counts()).toBe('0,0,2')
    expectOutcomes(await suite.cucumber(['-p', 'own']))
    expect(await counts()).toBe('0,2,2')
  })

  if (!server.isServer) return

  test('a server that is down, a wrong password and the guard each give one message', async () => {
    const { port, close } = await silentServer()
    await close()
    const real = await databaseOf(server, { suffix: 'live', mayCreateDatabases: true })
    await real.sql("insert into note values ('wanted')")
    const changed = (parts) => Object.assign(new URL(real.url), parts).href
    const urls = {
      down: changed({ hostname: '127.0.0.1', port }),
      wrong: changed({ password: 'wr0ng-never-shown', username: `${real.role}x` }),
      guarded: real.url,
    }
    const names = Object.keys(urls)
    const project = makeProject({
      'cucumber-db.config.json': {
        tags: Object.fromEntries(names.map((name) => [`@${name}`, { url: urls[name] }])),
      },
      'datasets/notes.yml': 'note: []',
      'features/a.feature': `Feature: Refused${names
        .map((name) => `\n@${name} @teardown:notes\nScenario: ${name}\nGiven an empty database`)
        .join('')}`,
    })
    for (const args of [[], ['--parallel', '2']]) {
      const run = await project.cucumber(args)
      expectOutcomes(run, {
        down: /Cannot connect to .*Check that the server is running[^\n]*$/,
        wrong: /Cannot connect to .*Check the user, password[^\n]*$/,
        guarded: /dangerouslyAllow/,
      })
      expect(run.output + project.read('report.json')).not.toContain('never-shown')
    }
    expect(await real.sql('select body from note')).toEqual([['wanted']])
    expect(await real.databases()).toEqual([real.name])
  })

  test('a server that never answers runs into the timeout', async () => {
    const { port } = await silentServer()
    const error = await failure(
      connect({ url: `${server.dialect}://ada@127.0.0.1:${port}/test`, timeout: 200 }),
    )
    expect(error.code).toBe('TIMEOUT')
  })
})
