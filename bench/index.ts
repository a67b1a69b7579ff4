import { cpus } from 'node:os'
import { LOADS } from './loads.js'
import { type Result, tableRow } from './measure.js'
import { RESETS } from './resets.js'
import { embeddedStart, suite, switchedOff } from './suites.js'

const SERVERS = { PostgreSQL: 'TEST_POSTGRES_URL', MariaDB: 'TEST_MYSQL_URL' }
const ON_SERVERS: Record<string, (adminUrl: string, isPostgres: boolean) => Promise<Result>> = {
  ...RESETS,
  ...LOADS,
  suite,
}
const ALONE = { off: ['none', switchedOff], embedded: ['embedded', embeddedStart] } as const

const chosen = process.argv.slice(2)
const known = [...Object.keys(ON_SERVERS), ...Object.keys(ALONE)]
if (chosen.some((name) => !known.includes(name))) {
  console.error(`Name any of: ${known.join(', ')}.`)
  process.exit(2)
}
const isChosen = (name: string): boolean => !chosen.length || chosen.includes(name)

console.error(`${cpus().length} cores, ${cpus()[0]?.model}, Node ${process.version}`)
for (const variable of Object.values(SERVERS))
  if (!process.env[variable]) console.error(`Skipped: ${variable} is not set.`)
console.log('| Work | Database | Ours, ms | Baseline, ms | Ratio | Goal |\n|---|---|--:|---|---|---|')
for (const [name, run] of Object.entries(ON_SERVERS)) {
  for (const [server, variable] of Object.entries(SERVERS)) {
    const url = process.env[variable]
    if (url && isChosen(name)) console.log(tableRow(server, await run(url, server === 'PostgreSQL')))
  }
}
for (const [name, [database, run]] of Object.entries(ALONE))
  if (isChosen(name)) console.log(tableRow(database, await run()))
