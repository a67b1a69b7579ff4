import { rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { expectFeatureToPass, LANGUAGES } from './languages.js'
import { copyRepository, install, LONG_ENOUGH, run, temporaryFolder } from './workshop.js'

const NODE_24 = process.env.TEST_NODE_24

describe.skipIf(!NODE_24)(
  'installed from a git URL, with Cucumber 13 on Node 24',
  { timeout: LONG_ENOUGH },
  () => {
    let folder, project

    beforeAll(async () => {
      folder = temporaryFolder()
      const url = `git+${pathToFileURL(await copyRepository(join(folder, 'repository')))}`
      project = await install(join(folder, 'project'), url, '@cucumber/cucumber@13', 'tsx@4')
      symlinkSync(NODE_24, join(project, 'node_modules/.bin/node'))
    }, LONG_ENOUGH)
    afterAll(() => rmSync(folder, { recursive: true, force: true }))

    test('those are the versions, and the command is there', async () => {
      expect(await run(project, 'node', '--version')).toMatch(/^v24\./)
      expect(await run(project, 'cucumber-js', '--version')).toMatch(/^13\./)
      expect(await run(project, 'cucumber-db', '--version')).toMatch(/^\d+\.\d+\.\d+/)
    })

    test.each(Object.keys(LANGUAGES))('a feature passes with support code in %s', (language) =>
      expectFeatureToPass(project, language),
    )
  },
)
