import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { Project } from '../../src/config/project.js'
import { TaggedSettings } from '../../src/scenario/tagged-settings.js'
import { makeProject } from '../support/project.js'
import { failure } from '../support/targets.js'

afterEach(() => vi.unstubAllEnvs())

function load(config, overrides, name = 'config.json') {
  return Project.load({ file: join(makeProject({ [name]: config }).folder, name), overrides })
}

async function under(names, config, connection = 'default') {
  return new TaggedSettings(await load(config)).get(
    connection,
    { names, switches: new Set(names) },
    { file: 'a' },
  )
}

test('the profile overrides the file, and the environment both', async () => {
  const file = {
    url: 'mysql://file',
    timeout: 1,
    lockTimeout: 2,
    connections: { audit: { url: 'mysql://audit' } },
  }
  const profile = { url: 'mysql://profile', timeout: 3, connections: { audit: { clean: 'never' } } }
  expect((await load(file, profile)).settings()).toMatchObject({
    url: profile.url,
    timeout: 3,
    lockTimeout: 2,
  })
  vi.stubEnv('CUCUMBER_DB_URL', 'mysql://environment')
  const project = await load(file, profile)
  expect(project.settings().url).toBe('mysql://environment')
  expect(project.settings('audit')).toMatchObject({ url: 'mysql://audit', clean: 'never', timeout: 3 })
})

test('a named connection never takes what describes the top-level database', async () => {
  const own = { url: 'mysql://main', migrate: 'a.sql', baseline: 'base', token: 'secret' }
  const settings = await under(['@a'], { ...own, tags: { '@a': own }, connections: { audit: {} } }, 'audit')
  expect(settings).toMatchObject({ url: undefined, migrate: undefined, baseline: [], token: undefined })
})

test('`keep` under a tag adds to the kept tables', async () => {
  const config = { keep: 'country', tags: { '@a': { keep: 'log' } } }
  expect((await under(['@a'], config)).keep).toEqual(['country', 'log'])
  expect((await under([], config)).keep).toEqual(['country'])
})

test.for([
  [{ keeep: 'a' }, /no option "keeep".*"keep"/],
  [{ connections: { audit: { ur: 'a' } } }, /no option "connections.audit.ur".*"url"/],
  [{ tags: { '@a': { rolback: true } } }, /"rollback"/],
  [{ clean: false }, /"clean" must be one of "before"/],
  [{ timeout: '5s' }, /milliseconds/],
  [{ url: 'oracle://ada:secret@host/db' }, /must be a URL/],
  [{ connections: { default: {} } }, /another name/],
  [{ now: 'soon' }, /"now"/],
  [{ only: '@a and' }, /no tag expression/],
  [{ tags: { 'not (@a or shared)': { clean: 'never' } } }, /@shared/],
  [[], /must be an object/],
  ['{ "url": "mysql://ada:secret@host",\n}', /not valid JSON at line 2/],
])('%j is refused', async ([config, message]) => {
  const error = await failure(under([], config))
  expect(error).toMatchObject({ code: 'CONFIG_INVALID', message: expect.stringMatching(message) })
  expect(error.message).not.toContain('secret')
})
