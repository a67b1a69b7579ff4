import { cpus } from 'node:os'
import { expecting } from './expecting.js'
import { LOADS } from './loads.js'
import { type Case, tableRow } from './measure.js'
import { CHAIN_RESETS, HUB_RESETS } from './resets.js'
import { SCENARIOS } from './scenarios.js'
import { embeddedStart, suite, switchedOff } from './suites.js'

const ON_SERVERS: Record<string, Case> = {
  ...SCENARIOS,
  ...HUB_RESETS,
  ...CHAIN_RESETS,
  expect: expecting,
  ...LOADS,
  suite,
}
// A writer in the same process would meet SQLite's lock, and cannot wait for it.
const ON_SQLITE: Record<string, Case | undefined> = { ...SCENARIOS, ...HUB_RESETS, busy: undefined }
const DATABASES = {
  postgres: { label: 'PostgreSQL', url: process.env.TEST_POSTGRES_URL, cases: ON_SERVERS },
  mysql: { label: 'MariaDB or MySQL', url: process.env.TEST_MYSQL_URL, cases: ON_SERVERS },
  sqlite: { label: 'SQLite', url: 'sqlite:', cases: ON_SQLITE },
}
const ALONE = { off: ['none', switchedOff], embedded: ['embedded', embeddedStart] } as const

/** These take minutes, so they run only when named. */
const SLOW = ['wide', 'million']

const given = process.argv.slice(2)
const [cases, databases] = [[...Object.keys(ON_SERVERS), ...Object.keys(ALONE)], Object.keys(DATABASES)]
if (given.some((name) => !cases.includes(name) && !databases.includes(name))) {
  console.error(
    `Name any of the cases (${cases.join(', ')}) and any of the databases (${databases.join(', ')}).`,
  )
  process.exit(2)
}
/** Naming none of a list chooses all of it but the slow cases. */
const isChosen = (name: string, list: string[]): boolean =>
  given.includes(name) || (!SLOW.includes(name) && !list.some((each) => given.includes(each)))

console.error(`${cpus().length} cores, ${cpus()[0]?.model}, Node ${process.version}`)
for (const { label, url } of Object.values(DATABASES))
  if (!url)
    console.error(`Skipped: ${label}. Set TEST_POSTGRES_URL and TEST_MYSQL_URL to measure both servers.`)
console.log('| Work | Database | Ours, ms | Baseline, ms | Ratio | Goal |\n|---|---|--:|---|---|---|')
for (const name of Object.keys(ON_SERVERS).filter((each) => isChosen(each, cases))) {
  for (const [database, { label, url, cases: own }] of Object.entries(DATABASES)) {
    if (!url || !isChosen(database, databases)) continue
    for (const result of (await own[name]?.(url)) ?? []) console.log(tableRow(label, result))
  }
}
for (const [name, [database, run]] of Object.entries(ALONE))
  if (isChosen(name, cases) && isChosen(database, databases)) console.log(tableRow(database, await run()))
