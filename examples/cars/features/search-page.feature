@blackbox @browser
Feature: The search page

  Background:
    Given the dataset "cars.yml"

  Scenario Outline: Search by id in a browser
    When I search the page for car <id>
    Then the page shows a "<model>" at <price>

    Examples:
      | id | model   | price   |
      | 1  | Ferrari | 2450.8  |
      | 2  | Mustang | 12999.0 |
      | 3  | Porche  | 1390.3  |

  Scenario: An unknown id
    When I search the page for car 99
    Then the page says "There is no such car."
