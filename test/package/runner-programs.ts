import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { start } from '../support/project.js'

/** What the runner that runs these tests has set, and the ones under test must not inherit. */
const OUTER = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(?:VITEST|NODE_ENV$)/.test(name))
    .map((name) => [name, undefined]),
)

export function node(cwd, args, env = {}) {
  return start(process.execPath, args, { cwd, env: { ...OUTER, ...env } }).done
}

function playwrightTests({ suites = [], specs = [] }) {
  const own = specs.map(({ title, tests: [{ results }] }) => ({ ...results[0], title }))
  return [...own, ...suites.flatMap(playwrightTests)]
}

/** Runs each runner that is installed in `project`, and gives its tests with the same fields. */
export function programsIn(project) {
  const path = (name) => join(project, 'node_modules', name)
  const report = (cwd, { output }) => {
    try {
      return JSON.parse(readFileSync(join(cwd, 'report.json'), 'utf8'))
    } catch {
      throw new Error(`The runner wrote no report.\n${output}`)
    }
  }
  const unitRunner =
    (program, ...flags) =>
    async (cwd, env, ...args) => {
      const result = await node(cwd, [path(program), ...flags, '--outputFile=report.json', ...args], env)
      const tests = report(cwd, result).testResults.flatMap(({ assertionResults }) => assertionResults)
      return { ...result, tests: tests.map((each) => ({ ...each, error: each.failureMessages.join('\n') })) }
    }
  return {
    vitest: unitRunner('vitest/vitest.mjs', 'run', '--reporter=json', '--reporter=default'),
    jest: unitRunner('jest/bin/jest.js', '--json', '--no-cache'),
    async playwright(cwd, env, ...args) {
      const generated = await node(cwd, [path('.bin/bddgen')], env)
      if (generated.code) throw new Error(generated.output)
      const result = await node(
        cwd,
        [path('@playwright/test/cli.js'), 'test', '--reporter=json,list', ...args],
        {
          ...env,
          PLAYWRIGHT_JSON_OUTPUT_NAME: 'report.json',
        },
      )
      const tests = playwrightTests(report(cwd, result))
      return { ...result, tests: tests.map((each) => ({ ...each, error: each.error?.message ?? '' })) }
    },
  }
}
