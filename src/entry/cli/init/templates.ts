function literal(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`
}

const EXAMPLE_SCHEMA = 'datasets/example-schema.sql'

export const EXAMPLE_FILES = {
  [EXAMPLE_SCHEMA]: 'create table example_car (\n  id serial primary key,\n  model text not null\n);\n',
  'datasets/example-cars.yml': 'example_car:\n  - model: Ferrari\n  - model: Audi\n',
}

function configOf(lines: string[]): string {
  return `import { defineConfig } from 'cucumber-db'\n\nexport default defineConfig({\n${lines.map((line) => `${line && '  '}${line}\n`).join('')}})\n`
}

const RECOMMENDED = [
  '// Rows that cannot be saved in a backup are not deleted.',
  "backup: 'required',",
  '',
  '// Faster: what defaults and triggers produce when a dataset is first loaded is reused for the whole run.',
  "reuse: 'snapshot',",
]

function javaOptions(folders: readonly string[]): string[] {
  if (!folders.length) return []
  return [
    "// The Java project's datasets, read as DbUnit and Database Rider read them.",
    `datasets: [${['datasets', ...folders].map(literal).join(', ')}],`,
    'dbunit: true,',
    '',
  ]
}

export const exampleConfig = (javaDatasets: readonly string[]): string =>
  configOf([
    '// Without a url, scenarios run on an embedded PostgreSQL. CUCUMBER_DB_URL sets it too.',
    "// url: 'postgres://localhost/shop_test',",
    '',
    '// Makes the tables where there are none. Point it at your own SQL file or folder.',
    `migrate: '${EXAMPLE_SCHEMA}',`,
    '',
    ...javaOptions(javaDatasets),
    ...RECOMMENDED,
  ])

interface ServerConfig {
  /** Undefined where it holds a secret. */
  url: string | undefined
  filled: readonly string[]
  unreadable: readonly string[]
  baseline: string | undefined
  times: Readonly<Record<string, string>>
  javaDatasets: readonly string[]
}

export function timesOption(forms: ServerConfig['times']): string {
  const entries = Object.entries(forms).map(([columns, form]) => `${literal(columns)}: ${literal(form)}`)
  return `times: ${entries.length === 1 && forms['*'] ? literal(forms['*']) : `{ ${entries.join(', ')} }`}`
}

export function serverConfig({
  url,
  filled,
  unreadable,
  baseline,
  times,
  javaDatasets,
}: ServerConfig): string {
  const entries = (names: readonly string[]): string[] => names.map((name) => `  ${literal(name)},`)
  const keep = [
    ...entries(filled),
    ...(unreadable.length
      ? ['  // cucumber-db cannot read all the rows of these.', ...entries(unreadable)]
      : []),
  ]
  return configOf([
    url === undefined
      ? '// Set CUCUMBER_DB_URL to your database. Without it, scenarios run on an embedded PostgreSQL.'
      : `url: ${literal(url)},`,
    '',
    '// Every table is emptied before each scenario, except these.',
    ...(filled.length
      ? ['// They held rows at set-up. Take out those that scenarios should fill themselves.']
      : []),
    ...(keep.length ? ['keep: [', ...keep, '],'] : ['keep: [],']),
    '',
    ...(baseline
      ? [
          '// Loaded into every scenario: the rows that were there at set-up.',
          `baseline: ${literal(baseline)},`,
          '',
        ]
      : []),
    ...(Object.keys(times).length
      ? ['// How the application stores times.', `${timesOption(times)},`, '']
      : []),
    ...javaOptions(javaDatasets),
    ...RECOMMENDED,
  ])
}

export function supportFile(isCommonJs: boolean): string {
  return isCommonJs ? "require('cucumber-db/steps')\n" : "import 'cucumber-db/steps'\n"
}

const HEADER = `# language: en
# A scenario starts by emptying the database, unless it is tagged @db:no-clean as this one is.
`

/** It rolls back, so it stays harmless when the config is later pointed at a server. */
const EXAMPLE_FEATURE = `${HEADER}@db:no-clean @db:rollback
Feature: First steps with cucumber-db

  Scenario: Load a dataset and check a table
    Given the dataset "example-cars.yml"
    Then table "example_car" contains exactly:
      | model   |
      | Ferrari |
      | Audi    |
`

const SERVER_FEATURE = `${HEADER}@db:no-clean
Feature: First steps with cucumber-db

  Scenario: Reach the database
    Then the query "select 1 as answer" returns:
      | answer |
      | 1      |
`

export function feature(isExample: boolean): string {
  return isExample ? EXAMPLE_FEATURE : SERVER_FEATURE
}

export const PLAYWRIGHT_STEPS = `import { withDatabase } from 'cucumber-db/playwright'
import { test as base } from 'playwright-bdd'

export const test = withDatabase(base)
`

function firstTest(isExample: boolean, parameters: string): string {
  const header =
    "// A test starts by emptying the database, unless its name has @db:no-clean as this one's does."
  return isExample
    ? `${header}
test('loads a dataset @db:no-clean @db:rollback', async (${parameters}) => {
  await db.apply('example-cars.yml')
  await db.expect({ example_car: [{ model: 'Ferrari' }, { model: 'Audi' }] })
})
`
    : `${header}
test('reaches the database @db:no-clean', async (${parameters}) => {
  await db.kysely.selectNoFrom((eb) => eb.lit(1).as('answer')).executeTakeFirstOrThrow()
})
`
}

export function vitestFile(isExample: boolean): string {
  return `import { test } from 'cucumber-db/vitest'\n\n${firstTest(isExample, '{ db }')}`
}

export function jestFile(isExample: boolean): string {
  return `/** @jest-environment cucumber-db/jest */\n\n${firstTest(isExample, '')}`
}
