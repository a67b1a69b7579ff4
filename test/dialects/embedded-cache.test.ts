import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { readArchive, writeArchive } from '../../src/dialects/embedded/cache.js'

const TSX = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href
let project, cache

beforeEach(() => {
  project = mkdtempSync(join(tmpdir(), 'embedded-'))
  cache = join(project, 'node_modules/.cache/cucumber-db')
  mkdirSync(join(project, 'node_modules'))
  vi.stubEnv('XDG_CACHE_HOME', join(project, 'home'))
  vi.spyOn(process, 'cwd').mockReturnValue(project)
})

afterEach(() => {
  vi.restoreAllMocks()
  vi.unstubAllEnvs()
  rmSync(project, { recursive: true })
})

function run(...args) {
  const script = join(import.meta.dirname, 'embedded-run.ts')
  const options = { cwd: project, encoding: 'utf8', timeout: 90_000 } as const
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', TSX, script, ...args], options)
  expect(stderr).toBe('')
  return { status, ...JSON.parse(stdout) }
}

test('a later run starts from what was saved, unless the key differs or the file is damaged', () => {
  expect(run('one')).toMatchObject({ status: 0, restored: false, ids: [1, 2] })
  expect(run('one', '3')).toMatchObject({ status: 3, restored: true, ids: [1, 2] })
  expect(run('two')).toMatchObject({ status: 0, restored: false, ids: [1, 2] })
  expect(readdirSync(cache)).toHaveLength(3)
  for (const name of readdirSync(cache)) truncateSync(join(cache, name), 100_000)
  expect(run('one', '3')).toMatchObject({ status: 3, restored: false, ids: [1, 2] })
})

test('only so many archives are kept, the blank one always', async () => {
  await writeArchive(undefined, Buffer.from('blank'))
  for (let key = 0; key < 12; key++) await writeArchive(`${key}`, Buffer.from('x'))
  expect(readdirSync(cache)).toHaveLength(8)
  expect(String(await readArchive(undefined))).toBe('blank')
})

test('writers at the same moment leave one whole archive', async () => {
  await Promise.all([1, 2, 3, 4].map((byte) => writeArchive('key', Buffer.alloc(1e6, byte))))
  expect(readdirSync(cache)).toHaveLength(1)
  expect(new Set(await readArchive('key')).size).toBe(1)
})

test("the user's cache stands in for the project's, and having neither is harmless", async () => {
  writeFileSync(join(project, 'node_modules/.cache'), '')
  await writeArchive('key', Buffer.from('x'))
  expect(String(await readArchive('key'))).toBe('x')
  vi.stubEnv('XDG_CACHE_HOME', join(project, 'node_modules/.cache'))
  await writeArchive('key', Buffer.from('x'))
  expect(await readArchive('key')).toBeUndefined()
})
