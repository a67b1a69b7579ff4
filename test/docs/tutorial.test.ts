import { chmodSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { databaseOf } from '../scenario/suite.js'
import { makeProject, ROOT, start } from '../support/project.js'
import { allServers } from '../support/servers.js'

const postgres = allServers.find(({ dialect }) => dialect === 'postgres')
/** A comment says what to do, mostly with the block of code below it. */
const INSTRUCTION = /^<!-- (\w+)(?:: (\S+))? -->\n+(?:```\w*\n(.*?)^```$)?/gms
const COMMANDS = {
  'cucumber-js': '@cucumber/cucumber/bin/cucumber.js',
  'cucumber-db': 'cucumber-db/dist/bin/cucumber-db.js',
}

const unindented = (text) => text.replace(/^ +/gm, '')

test.skipIf(!postgres.adminUrl)('the tutorial works as written', { timeout: 300_000 }, async () => {
  const { url, sql, databases, name } = await databaseOf(postgres, { schema: '', mayCreateDatabases: true })
  const project = makeProject({ 'package.json': {}, 'features/support/db.js': undefined })
  for (const [command, file] of Object.entries(COMMANDS)) {
    project.write({ [`node_modules/.bin/${command}`]: `#!/bin/sh\nexec node node_modules/${file} "$@"` })
    chmodSync(join(project.folder, 'node_modules/.bin', command), 0o755)
  }
  let output, shown
  const actions = {
    file: (path, content) => project.write({ [path]: content }),
    async run(outcome, script) {
      const result = await start('sh', ['-ec', script], {
        cwd: project.folder,
        env: { CUCUMBER_DB_URL: url },
      }).done
      output = result.output
      expect(result.code, output).toBe(outcome === 'fails' ? 1 : 0)
    },
    output(_, content) {
      shown = content
      expect(unindented(output)).toContain(unindented(content))
      expect(output).toContain('cucumber-db restore')
    },
    paste: (path) => project.write({ [path]: project.read(path).replace(/.*\n$/, () => shown) }),
  }
  for (const [, action, argument, content] of readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8').matchAll(
    INSTRUCTION,
  ))
    await actions[action](argument, content)

  expect(output).toContain('3 scenarios (3 passed)')
  expect(await sql('select stock, (select count(*) from currency) from product where id = 1')).toEqual([
    ['8', '2'],
  ])
  expect(await databases()).toEqual([name])
})
