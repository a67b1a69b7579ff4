import { join } from 'node:path'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { Project } from '../../src/config/project.js'
import { watchWarnings } from '../store/backup/support.js'
import { makeProject } from '../support/project.js'
import { failure } from '../support/targets.js'

const KEEP = { keep: ['country'] }

beforeEach(() => void vi.stubEnv('CUCUMBER_DB_URL', 'postgres://localhost/shop_test?schema=public'))
afterEach(() => vi.unstubAllEnvs())

async function settingsIn(files, { from = '.', feature = 'features/a.feature', ...sources } = {}) {
  const project = await Project.load({ folder: join(makeProject(files).folder, from), ...sources })
  project.checkConfigBeside(feature)
  return project.settings()
}

test.each([
  ['cucumber-db.config.mjs', "const config = { keep: ['country'] }"],
  [
    'cucumber-db.config.ts',
    "const defineConfig = (c: object) => c\n// export default\ndefineConfig({ keep: 'country' })",
  ],
  ['cucumber-db.config.cjs', "module.export = { keep: ['country'] }"],
  ['cucumber-db.config.cjs', "exports = { keep: ['country'] }"],
])('%s is refused when it exports nothing: %s', async (name, text) => {
  const error = await failure(settingsIn({ [name]: text }))
  expect(error).toMatchObject({ code: 'CONFIG_INVALID', message: expect.stringContaining('exports nothing') })
})

test.each([
  ["export const keep = ['country']", ['country']],
  ["export default process.env.NOT_SET ? { keep: 'country' } : {}", []],
  ["// keep: ['country']\nprocess.env.NOT_SET ??= ''", []],
  ['', []],
])('a config of %j is still read', async (text, keep) => {
  expect((await settingsIn({ 'cucumber-db.config.mjs': text })).keep).toEqual(keep)
})

test.each([
  ['cucumber-db.json', KEEP],
  ['cucumber-db.yml', 'keep: [country]'],
  ['cucumber-db.js', "export default { keep: 'country' }"],
  ['cucumber-db.config.local.js', "export default { manage: 'car' }"],
  ['config/cucumber-db.config.json', KEEP],
  ['package.json', { 'cucumber-db': KEEP }],
  ['features/cucumber-db.config.json', KEEP],
  ['features/support/cucumber-db.config.json', KEEP],
])('%s stops a run that would empty the tables that it keeps', async (name, content) => {
  const error = await failure(settingsIn({ [name]: content }))
  expect(error).toMatchObject({
    code: 'CONFIG_INVALID',
    message: expect.stringContaining('would not be read'),
  })
  expect(error.message).toContain(name)
})

test("a run from a monorepo's root is refused for that package's features alone", async () => {
  const files = { 'packages/api/package.json': {}, 'packages/api/cucumber-db.config.json': KEEP }
  const error = await failure(settingsIn(files, { feature: 'packages/api/features/cars/a.feature' }))
  expect(error.message).toContain('packages/api/cucumber-db.config.json')
  expect((await settingsIn(files, { feature: 'packages/web/features/a.feature' })).keep).toEqual([])
})

test('where no row is at stake, or the config may be for another database, it is a warning', async () => {
  const warnings = watchWarnings()
  const warning = [expect.stringMatching(/^CONFIG_OVERLOOKED: .*cucumber-db\./)]
  await settingsIn({ 'cucumber-db.json': KEEP }, { isReadOnly: true })
  expect(warnings()).toEqual(warning)
  await settingsIn({ 'cucumber-db.config.json': KEEP, 'api/package.json': {} }, { from: 'api' })
  expect(warnings()).toEqual(warning)
  await settingsIn({ 'cucumber-db.config.json': {}, 'features/cucumber-db.config.json': KEEP })
  expect(warnings()).toEqual(warning)
  vi.unstubAllEnvs()
  await settingsIn({ 'cucumber-db.json': KEEP })
  expect(warnings()).toEqual(warning)
})

test('an option beside the default export, or in a variable, is named as ignored', async () => {
  const warnings = watchWarnings()
  vi.stubEnv('CUCUMBER_DB_MANAGE', 'car')
  await settingsIn({ 'cucumber-db.config.mjs': "export const keep = 'country'\nexport default {}" })
  expect(warnings()).toEqual([
    expect.stringContaining('OPTION_IGNORED: The config file exports "keep"'),
    expect.stringContaining('OPTION_IGNORED: CUCUMBER_DB_MANAGE is not read'),
  ])
  await settingsIn({
    'cucumber-db.config.mjs':
      "export const keep = 'country'\nexport default { keep, manage: process.env.CUCUMBER_DB_MANAGE }",
  })
  expect(warnings()).toEqual([])
})

test('files of a similar name that serve another purpose are left alone', async () => {
  const warnings = watchWarnings()
  await settingsIn({
    'cucumber-db.json': [{ keyword: 'Feature' }],
    'cucumber-db.js': "import 'cucumber-db/steps'\nconst keep = 1",
  })
  await settingsIn({ 'cucumber-db.json': KEEP }, { overrides: KEEP })
  expect(warnings()).toEqual([])
})

test.each([
  [{ keep: 'country, currency' }, { keep: 'currency' }, '"country"'],
  [{ keep: 'ref_*' }, { keep: 'ref_a' }, '"ref_*"'],
  [{ keep: 'country' }, { keep: [] }, '"country"'],
  [{ keep: 'country', connections: { audit: {} } }, { connections: { audit: { keep: 'log' } } }, '"country"'],
  [{ tags: { '@a': { keep: 'log' } } }, { tags: {} }, '"log"'],
  [{ keep: 'ref_a, public.Country' }, { keep: 'REF_*, country' }, undefined],
  [{ keep: 'country' }, { timeout: 5 }, undefined],
])('the file %j under the profile %j leaves out %s', async (config, overrides, dropped) => {
  const warnings = watchWarnings()
  await settingsIn({ 'cucumber-db.config.json': config }, { overrides })
  expect(warnings()).toEqual(
    dropped ? [expect.stringContaining(`KEEP_REPLACED: The config file keeps ${dropped},`)] : [],
  )
})
