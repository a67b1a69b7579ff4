import { once } from 'node:events'
import { readFileSync, symlinkSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { makeProject, ROOT } from '../support/project.js'
import { runOnce } from '../support/servers.js'
import { sqlite } from '../support/sqlite.js'

const FILE = /^<!-- file: (\S+) -->\n+```\w*\n(.*?)^```$/gms

test('the recipes for HTTP steps, a password hash and TypeScript in parallel work as written', async () => {
  const { url, drop } = await sqlite.createDatabase()
  onTestFinished(drop)
  await runOnce(url, 'create table account (id integer primary key, name text, password text)')
  const asked = []
  const server = createServer((request, response) => {
    asked.push(request.url)
    response.end(JSON.stringify({ name: 'Ada', at: new Date() }))
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close())

  const blocks = [...readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8').matchAll(FILE)]
  const files = Object.fromEntries(blocks.map(([, path, content]) => [path, content]))
  const wrong = files['features/orders.feature'].replace(/s3cret(\] \|\n)$/, 'other$1')
  const project = makeProject({
    ...files,
    'features/support/db.js': undefined,
    'features/wrong.feature': wrong,
  })
  symlinkSync(join(ROOT, 'node_modules/tsx'), join(project.folder, 'node_modules/tsx'), 'junction')
  const env = { CUCUMBER_DB_URL: url, APP_URL: `http://127.0.0.1:${server.address().port}` }
  const { scenarios, output } = await project.cucumber([], env)
  expect(scenarios.map(({ status }) => status).sort(), output).toEqual(['failed', 'passed'])
  expect(output).toContain('»[password:other]«')
  expect(asked).toEqual(['/accounts/1', '/accounts/1'])
})

test('the engine for groovy: works as written', async () => {
  const { url, drop } = await sqlite.createDatabase()
  onTestFinished(drop)
  await runOnce(url, 'create table car (id text)')
  const [[, path, config]] = readFileSync(join(ROOT, 'docs/from-java.md'), 'utf8').matchAll(FILE)
  const project = makeProject({
    [path]: config,
    'datasets/a.yml':
      'car:\n  - id: "groovy:UUID.randomUUID().toString()"\n  - id: "groovy: java.util.UUID.randomUUID().toString()"',
    'datasets/b.yml': 'car:\n  - id: "groovy:new Date()"',
  })
  expect(await project.command(['seed', 'a', '--url', url])).toMatchObject({ code: 0 })
  expect((await project.command(['seed', 'b', '--url', url])).stderr).toContain(
    'no translation for new Date()',
  )
  expect(await runOnce(url, 'select count(distinct id) from car where length(id) = 36')).toEqual([['2']])
})
