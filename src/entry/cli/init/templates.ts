function literal(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`
}

const EXAMPLE_SCHEMA = 'datasets/example-schema.sql'

export const EXAMPLE_FILES = {
  [EXAMPLE_SCHEMA]: 'create table example_car (\n  id serial primary key,\n  model text not null\n);\n',
  'datasets/example-cars.yml': 'example_car:\n  - model: Ferrari\n  - model: Audi\n',
}

function configOf(lines: string[]): string {
  return `import { defineConfig } from 'cucumber-db'\n\nexport default defineConfig({\n${lines.map((line) => `  ${line}\n`).join('')}})\n`
}

export const EXAMPLE_CONFIG = configOf([
  '// Without a url, scenarios run on an embedded PostgreSQL. CUCUMBER_DB_URL sets it too.',
  "// url: 'postgres://localhost/shop_test',",
  '',
  '// Makes the tables where there are none. Point it at your own SQL file or folder.',
  `migrate: '${EXAMPLE_SCHEMA}',`,
]).replace(/^ +$/m, '')

/** `url` is left out where it holds a secret. */
export function serverConfig(url: string | undefined, keep: readonly string[]): string {
  return configOf([
    url === undefined
      ? '// Set CUCUMBER_DB_URL to your database. Without it, scenarios run on an embedded PostgreSQL.'
      : `url: ${literal(url)},`,
    '// Every table is emptied before each scenario, but for these.',
    ...(keep.length
      ? [
          '// They held rows at set-up. Take out those that scenarios should fill themselves.',
          'keep: [',
          ...keep.map((name) => `  ${literal(name)},`),
          '],',
        ]
      : ['keep: [],']),
  ])
}

export function supportFile(isCommonJs: boolean): string {
  return isCommonJs ? "require('cucumber-db/steps')\n" : "import 'cucumber-db/steps'\n"
}

const HEADER = `# language: en
# A scenario starts by emptying the database, unless it is tagged @db:no-clean as this one is.
`

/** It rolls back, so it stays harmless when the config is later pointed at a server. */
export const EXAMPLE_FEATURE = `${HEADER}@db:no-clean @db:rollback
Feature: First steps with cucumber-db

  Scenario: Load a dataset and check a table
    Given the dataset "example-cars.yml"
    Then table "example_car" contains exactly:
      | model   |
      | Ferrari |
      | Audi    |
`

export const SERVER_FEATURE = `${HEADER}@db:no-clean
Feature: First steps with cucumber-db

  Scenario: Reach the database
    Then the query "select 1 as answer" returns:
      | answer |
      | 1      |
`
