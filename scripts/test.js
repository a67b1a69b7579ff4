// Runs Vitest with the given arguments, then says what the run left out.
import { spawnSync } from 'node:child_process'
import { rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { resolve } from 'node:path'
import { readResults, RESULTS } from './results.js'

const SERVERS = { TEST_POSTGRES_URL: 'a PostgreSQL server', TEST_MYSQL_URL: 'a MySQL or MariaDB server' }
const isQuick = process.env.TEST_ALL !== '1'

/** Each test's project would make its own blank embedded database, which takes seconds. All can read this one. */
function cacheEmbeddedDatabase() {
  const entry = JSON.stringify(new URL('../dist/src/index.js', import.meta.url))
  spawnSync(
    process.execPath,
    ['--eval', `import(${entry}).then(({ connect }) => connect()).then((db) => db.close())`],
    { cwd: tmpdir(), env: { ...process.env, XDG_CACHE_HOME: resolve('reports/cache') } },
  )
}

function runVitest(env) {
  rmSync(RESULTS, { force: true })
  const reporters = ['--reporter=default', '--reporter=json', `--outputFile.json=${RESULTS}`]
  const args = ['node_modules/vitest/vitest.mjs', 'run', ...reporters, ...process.argv.slice(2)]
  return spawnSync(process.execPath, args, { stdio: 'inherit', env: { ...process.env, ...env } }).status === 0
}

function runQuick() {
  const hasPassed = runVitest({ TEST_QUICK: '1', TEST_POSTGRES_URL: '', TEST_MYSQL_URL: '' })
  console.log(`This was the quick run. It left out the tests on servers and on the embedded database, the package's
tests, and those that start a process, except for one run of Cucumber. To run everything:
  TEST_ALL=1 ${Object.keys(SERVERS).join('=… ')}=… npm test`)
  return hasPassed
}

function runAll() {
  cacheEmbeddedDatabase()
  const hasPassed = runVitest({})
  const { leftOut } = readResults()
  const missing = Object.entries(SERVERS).filter(([variable]) => !process.env[variable])
  for (const [variable, server] of missing)
    console.log(`Skipped every test on ${server}, because ${variable} is not set.`)
  if (!missing.length) for (const name of leftOut) console.log(`Skipped the test "${name}".`)
  if (!leftOut.length && !missing.length) return hasPassed
  if (process.env.CUCUMBER_DB_REQUIRE_ALL !== '1') return hasPassed
  console.error('CUCUMBER_DB_REQUIRE_ALL=1 allows no such skips, so this run has failed.')
  return false
}

process.exitCode = (isQuick ? runQuick() : runAll()) ? 0 : 1
