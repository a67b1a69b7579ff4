import { describe, expect, test } from 'vitest'
import { makeProject } from '../support/project.js'
import { targets, useTarget } from '../support/targets.js'

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test('a scenario seeds, changes and asserts, and a failing one keeps its rows', async () => {
    const { url, sql } = await fresh('create table car (id $id, model varchar(20))')
    const project = makeProject({
      'cucumber-db.config.json': { url },
      'datasets/cars.yml': 'car:\n  - { id: 1, model: Ferrari }\n',
      'features/cars.feature': `Feature: Cars
        Background:
          Given the dataset "cars"
        Scenario: passes
          When the SQL:
            """
            insert into car (model) values ('Audi')
            """
          Then table "car" gained:
            | id | model |
            | 2  | Audi  |
          And nothing else changed
        Scenario: fails
          Then table "car" contains:
            | id | model |
            | 1  | Fiat  |`,
    })
    const run = await project.cucumber()
    expect(
      run.scenarios.map(({ status }) => status),
      run.output,
    ).toEqual(['passed', 'failed'])
    expect(run.scenario('fails').error).toMatch(
      /missing +\| 1 +\| »Fiat« +\| features\/cars.feature:16\n +nearest +\| 1 +\| »Ferrari«/,
    )
    expect(await sql('select id, model from car')).toEqual([['1', 'Ferrari']])
  })
})
