// Runs Vitest with the given arguments, then says what the run left out.
import { spawnSync } from 'node:child_process'
import { rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { resolve } from 'node:path'
import { readResults, RESULTS } from './results.js'

const SERVERS = { TEST_POSTGRES_URL: 'a PostgreSQL server', TEST_MYSQL_URL: 'a MySQL or MariaDB server' }

// Each test's project would make its own blank embedded database, which takes seconds. All can read this one.
const entry = JSON.stringify(new URL('../dist/src/index.js', import.meta.url))
spawnSync(
  process.execPath,
  ['--eval', `import(${entry}).then(({ connect }) => connect()).then((db) => db.close())`],
  {
    cwd: tmpdir(),
    env: { ...process.env, XDG_CACHE_HOME: resolve('reports/cache') },
  },
)

rmSync(RESULTS, { force: true })
const reporters = ['--reporter=default', '--reporter=json', `--outputFile.json=${RESULTS}`]
const { status } = spawnSync(
  process.execPath,
  ['node_modules/vitest/vitest.mjs', 'run', ...reporters, ...process.argv.slice(2)],
  { stdio: 'inherit' },
)

const { skipped } = readResults()
const missing = Object.entries(SERVERS).filter(([variable]) => !process.env[variable])
for (const [variable, server] of missing)
  console.log(`Skipped every test on ${server}, because ${variable} is not set.`)
if (!missing.length) for (const name of skipped) console.log(`Skipped the test "${name}".`)

const isIncomplete = skipped.length + missing.length > 0 && process.env.CUCUMBER_DB_REQUIRE_ALL === '1'
if (isIncomplete) console.error('CUCUMBER_DB_REQUIRE_ALL=1 allows no skips, so this run has failed.')
process.exitCode = status === 0 && !isIncomplete ? 0 : 1
