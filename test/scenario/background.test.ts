import { expect, test } from 'vitest'
import { targets } from '../support/targets.js'
import { expectOutcomes, suiteOn } from './suite.js'

const FEATURE = `Feature: Backgrounds
  Background:
    When the code runs "insert into car (id, model) values (1, 'Fiat')"

  Scenario: the delete is seen
    When the code runs "delete from car"
    Then the database is unchanged

  Scenario: also after And
    And the code runs "delete from car"
    Then the database is unchanged

  Scenario: only the scenario's own steps count
    When the code runs "insert into car (id, model) values (2, 'Audi')"
    When the code runs "insert into car (id, model) values (3, 'Saab')"
    Then table "car" gained:
      | model |
      | Audi  |
      | Saab  |

  Scenario: with no When of its own, the Background's counts
    Then table "car" gained:
      | model |
      | Fiat  |

  Rule: A second Background
    Background:
      When the code runs "delete from car"

    Scenario: the Rule's delete is seen
      Then the database is unchanged

    Scenario Outline: the insert is seen after a Rule
      When the code runs "insert into car (id, model) values (1, '<model>')"
      Then table "car" is unchanged
      Examples:
        | model |
        | Fiat  |
`

test("changes count from a scenario's own When, not from its Background's", async () => {
  const run = await (await suiteOn(targets[0], FEATURE)).cucumber()
  expect(run.scenarios).toHaveLength(6)
  expectOutcomes(run, {
    'the delete is seen': /1 row lost/,
    'also after And': /1 row lost/,
    "the Rule's delete is seen": /1 row lost/,
    'the insert is seen after a Rule': /1 row gained/,
  })
})
