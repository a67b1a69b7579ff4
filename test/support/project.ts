import { spawn } from 'node:child_process'
import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'
import { leaveOutOfQuickRun } from './skips.js'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
const CUCUMBER = join(ROOT, 'node_modules/@cucumber/cucumber/bin/cucumber.js')
const COMMAND = join(ROOT, 'dist/bin/cucumber-db.js')

/** Starts a process that ends with the test at the latest. `done` gives its exit code and output. */
export function start(program, args, { cwd, env = {}, isInQuickRun = false }) {
  if (!isInQuickRun) leaveOutOfQuickRun()
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(?:CUCUMBER_|NODE_OPTIONS|VITEST_POOL_ID)/.test(name),
  )
  const child = spawn(program, args, { cwd, env: { ...Object.fromEntries(inherited), ...env } })
  onTestFinished(() => void child.kill('SIGKILL'))
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text))
  const done = new Promise((resolve, reject) => {
    child.on('error', reject)
    child.on('close', (code) => resolve({ code, ...output, output: output.stdout + output.stderr }))
  })
  return { child, output, done }
}

/** Each scenario of a run, with its steps and hooks, from Cucumber's JSON report. */
function scenariosIn(report) {
  return report.flatMap(({ elements }) =>
    elements.map(({ name, steps }) => {
      const errors = steps.flatMap(({ result }) => result.error_message ?? [])
      const status = ['failed', 'ambiguous', 'undefined'].find((each) =>
        steps.some(({ result }) => result.status === each),
      )
      return { name, steps, errors, error: errors.join('\n'), status: status ?? 'passed' }
    }),
  )
}

/** A user's project in a temporary folder, with the built package installed. `files` maps paths to contents. */
export function makeProject(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'cucumber-db-')))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const write = (more) => {
    for (const [name, content] of Object.entries(more)) {
      if (content === undefined) continue
      mkdirSync(dirname(join(folder, name)), { recursive: true })
      writeFileSync(
        join(folder, name),
        typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
      )
    }
  }
  write({
    'package.json': { type: 'module' },
    'features/support/db.js': "import 'cucumber-db/steps'",
    ...files,
  })
  mkdirSync(join(folder, 'node_modules'), { recursive: true })
  symlinkSync(ROOT, join(folder, 'node_modules/cucumber-db'), 'junction')
  for (const name of ['@cucumber', 'pg', 'mysql2', 'libsql', 'kysely', 'chai']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), 'junction')
  }
  const read = (name) => readFileSync(join(folder, name), 'utf8')
  const startCucumber = (args = [], env = {}) =>
    start(process.execPath, [CUCUMBER, ...args], { cwd: folder, env })
  return {
    folder,
    write,
    read,
    startCucumber,
    async cucumber(args = [], env = {}) {
      write({ 'report.json': '' })
      const result = await startCucumber(['--format', 'json:report.json', ...args], env).done
      const scenarios = scenariosIn(JSON.parse(read('report.json') || '[]'))
      return { ...result, scenarios, scenario: (name) => scenarios.find((each) => each.name === name) }
    },
    command: (args, env = {}) => start(process.execPath, [COMMAND, ...args], { cwd: folder, env }).done,
  }
}
