import { join } from 'node:path'
import { expect } from 'vitest'
import { run, write } from './workshop.js'

const FEATURE = `Feature: Cars
  Scenario Outline: Rename to <model>
    Given the dataset "cars.yml"
    When I rename every car to "<model>"
    Then table "car" changed to:
      | id | model   |
      | 1  | <model> |
    And nothing else changed
    Examples:
      | model |
      | Audi  |
      | Fiat  |`

const RENAME = "await database(this).kysely.updateTable('car').set({ model }).execute()"

/** Support code in each language. Each has a World of its own; those in JavaScript have no `attach`. */
export const LANGUAGES = {
  ESM: {
    args: [],
    files: {
      'package.json': { type: 'module' },
      'cucumber-db.config.js':
        "import { defineConfig } from 'cucumber-db'\nexport default defineConfig({ migrate: 'schema.sql' })",
      'features/support/steps.js': `
        import { setWorldConstructor, When } from '@cucumber/cucumber'
        import { database } from 'cucumber-db/steps'
        setWorldConstructor(class Garage {})
        When('I rename every car to {string}', async function (model) { ${RENAME} })`,
    },
  },
  CommonJS: {
    args: ['--require', 'features/support/steps.js'],
    files: {
      'package.json': { type: 'commonjs' },
      'cucumber-db.config.cjs':
        "module.exports = require('cucumber-db').defineConfig({ migrate: 'schema.sql' })",
      'features/support/steps.js': `
        const { setWorldConstructor, When } = require('@cucumber/cucumber')
        const { database } = require('cucumber-db/steps')
        for (const entry of ['hooks', 'chai', 'remote']) require('cucumber-db/' + entry)
        setWorldConstructor(class Garage {})
        When('I rename every car to {string}', async function (model) { ${RENAME} })`,
    },
  },
  TypeScript: {
    args: ['--import', 'tsx.js', '--import', 'features/support/steps.ts'],
    files: {
      'package.json': { type: 'module' },
      'tsx.js': "import { register } from 'tsx/esm/api'\nregister()",
      'cucumber-db.config.ts':
        "import type { Config } from 'cucumber-db'\nexport default { migrate: 'schema.sql' } satisfies Config",
      'features/support/steps.ts': `
        import { setWorldConstructor, When, World } from '@cucumber/cucumber'
        import { database } from 'cucumber-db/steps'
        class Garage extends World {}
        setWorldConstructor(Garage)
        When('I rename every car to {string}', async function (this: Garage, model: string) { ${RENAME} })`,
    },
  },
}

/** Runs the feature in a folder of the project, on the embedded database. */
export async function expectFeatureToPass(project, language) {
  const { files, args } = LANGUAGES[language]
  const folder = write(join(project, language), {
    'schema.sql': 'create table car (id serial primary key, model text)',
    'datasets/cars.yml': 'car: [{ id: 1, model: Ferrari }]',
    'features/cars.feature': FEATURE,
    ...files,
  })
  expect(await run(folder, 'cucumber-js', ...args)).toContain('2 scenarios (2 passed)')
}
