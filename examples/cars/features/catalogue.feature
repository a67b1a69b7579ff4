@whitebox
Feature: The car catalogue
  The service runs in Cucumber's own process, on the scenario's connection.

  Background:
    Given the dataset "cars.yml"

  Scenario Outline: Rename a car and search by model
    When I rename "Ferrari" to "Audi"
    Then searching for the model "<model>" finds <found> cars
    And table "car" changed to:
      | model | dealer.name   |
      | Audi  | Modena Motors |
    And nothing else changed

    Examples:
      | model   | found |
      | Audi    | 1     |
      | Ferrari | 0     |
      | Porche  | 1     |

  @db:rollback
  Scenario Outline: Count the cars up to a price
    Then <cars> cars cost up to <price>

    Examples:
      | price  | cars |
      | 1390.2 | 0    |
      | 1390.3 | 1    |
      | 10000  | 2    |
      | 13000  | 3    |
