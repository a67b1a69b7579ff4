@blackbox
Feature: The HTTP API
  The application runs in a process of its own.

  Background:
    Given the dataset "cars.yml"

  Scenario Outline: Search by id over HTTP
    When I ask the API for car <id>
    Then the API gives a "<model>" at <price>
    And the database is unchanged

    Examples:
      | id | model   | price   |
      | 1  | Ferrari | 2450.8  |
      | 2  | Mustang | 12999.0 |
      | 3  | Porche  | 1390.3  |

  Scenario: A new car has no dealer yet
    When I offer the API a "Fiat" at 990.5
    Then the API answers with status 201
    And table "car" gained:
      | model | price | dealer.name |
      | Fiat  | 990.5 |             |
    And nothing else changed

  Scenario: A negative price is refused
    When I offer the API a "Fiat" at -1
    Then the API answers with status 400
    And the database is unchanged
