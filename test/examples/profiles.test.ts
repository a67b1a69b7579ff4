import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { findChromium, NO_CHROMIUM } from '../../examples/cars/features/support/chromium.js'
import { FILE_TAGS, SWITCHES } from '../../src/scenario/gherkin/tags.js'
import { OPERATIONS } from '../../src/store/operations/operation-names.js'
import { definitions } from '../../step-definitions/all.js'
import { makeProject, ROOT, start } from '../support/project.js'
import { runOnce } from '../support/servers.js'
import { targets } from '../support/targets.js'

const CUCUMBER = join(ROOT, 'node_modules/@cucumber/cucumber/bin/cucumber.js')
const hasBrowser = findChromium() !== undefined || process.env.CUCUMBER_DB_REQUIRE_ALL === '1'

function cucumber(args, env = {}, isInQuickRun = false) {
  return start(process.execPath, [CUCUMBER, ...args], { cwd: ROOT, env, isInQuickRun }).done
}

function expectPassed({ code, output }, scenarios) {
  expect(output).toMatch(new RegExp(`^(${scenarios}) scenarios \\(\\1 passed\\)$`, 'm'))
  expect(code, output).toBe(0)
}

describe.each(targets)('on $name', (target) => {
  async function environment() {
    const made = await target.createDatabase?.()
    onTestFinished(() => made?.drop())
    return made ? { CUCUMBER_DB_URL: made.url } : {}
  }

  /** On a server, what the last scenario left, which is nothing after a rollback, shows that it was in use. */
  async function runCars(args, scenarios, left = [['Mustang']]) {
    const env = await environment()
    expectPassed(await cucumber(args, env), scenarios)
    if (env.CUCUMBER_DB_URL)
      expect(await runOnce(env.CUCUMBER_DB_URL, 'select model from car where id = 2')).toEqual(left)
  }

  test('the cars pass without a browser', () => runCars([], 12, []))

  test('the cars pass through the endpoint, over HTTP', () =>
    runCars(['-p', 'endpoint', '-t', 'not @browser'], 5))

  if (hasBrowser) {
    // The test above takes the endpoint to each database, so one is enough for its browser.
    const profiles = target.name === 'sqlite' ? ['blackbox', 'endpoint'] : ['blackbox']
    test.each(profiles)('the cars pass in Chromium, with the profile %s', (profile) =>
      runCars(['-p', profile, '-t', '@browser'], 4),
    )
  } else test.skip(`the cars in a browser. ${NO_CHROMIUM}`)

  test('the living documentation passes', async () => {
    const env = await environment()
    expectPassed(await cucumber(['-p', 'features'], env, target.name === 'embedded'), '\\d{2,}')
  })

  test('the hooks work without our steps', async () => {
    expectPassed(await cucumber(['-p', 'hooks'], await environment()), 3)
  })
})

test.each([
  ['whitebox', 7],
  ['blackbox', 9],
])('the profile %s selects its scenarios', async (profile, scenarios) => {
  const { output } = await cucumber(['-p', profile, '--dry-run'])
  expect(output).toContain(`${scenarios} scenarios (${scenarios} skipped)`)
})

test('a missing Chromium is a named skip, or a failure when everything is required', async () => {
  const args = ['-p', 'blackbox', '--name', 'An unknown id']
  const env = { CHROMIUM_PATH: join(ROOT, 'no-such-browser') }
  const lenient = await cucumber(args, env)
  expect(lenient.output).toContain(`Skipping "An unknown id". ${NO_CHROMIUM}`)
  expect(lenient.code).toBe(0)
  const strict = await cucumber(args, { ...env, CUCUMBER_DB_REQUIRE_ALL: '1' })
  expect(strict.output).toContain(NO_CHROMIUM)
  expect(strict.code).toBe(1)
})

test('the living documentation uses every step, tag and operation', async () => {
  const report = join(makeProject().folder, 'messages.ndjson')
  await cucumber(['-p', 'features', '--dry-run', '--format', `"message":"${report}"`])
  const pickles = readFileSync(report, 'utf8')
    .trim()
    .split('\n')
    .flatMap((line) => JSON.parse(line).pickle ?? [])
  const steps = pickles.flatMap((pickle) => pickle.steps.map(({ text }) => text))
  const tags = pickles.flatMap((pickle) => pickle.tags.map(({ name }) => name))
  expect(
    definitions.map(({ pattern }) => pattern).filter((pattern) => !steps.some((text) => pattern.test(text))),
  ).toEqual([])
  expect([...SWITCHES, ...FILE_TAGS].filter((tag) => !tags.some((name) => name.startsWith(tag)))).toEqual([])
  expect(OPERATIONS.filter((name) => !steps.some((text) => text.endsWith(`applied as "${name}"`)))).toEqual(
    [],
  )
})
