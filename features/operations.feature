Feature: Operations
  A dataset is inserted, unless the step names another operation.

  Background:
    Given the dataset "library.yml"

  Scenario: insert adds rows
    When the dataset "loans.yml" applied as "insert"
    Then table "loan" has 1 row

  Scenario: update changes the listed columns of rows that exist
    When the dataset "new-prices.yml" applied as "update"
    Then table "book" changed to:
      | id | price |
      | 1  | 5     |
      | 2  | 6     |
    And nothing else changed

  Scenario: refresh updates the rows that exist, and inserts the others
    When the dataset "new-edition.yml" applied as "refresh"
    Then table "book" contains exactly:
      | title            |
      | Emma (annotated) |
      | Persuasion       |
      | Frankenstein     |
      | Mathilda         |

  Scenario: delete removes the listed rows
    When the dataset "new-prices.yml" applied as "delete"
    Then table "book" contains exactly:
      | title        |
      | Frankenstein |

  Scenario Outline: <operation> replaces the rows of the dataset's tables
    When the dataset "new-edition.yml" applied as "<operation>"
    Then the database matches the dataset "new-edition.yml"
    And table "author" is unchanged

    Examples:
      | operation    |
      | clean-insert |
      | CLEAN_INSERT |

  Scenario Outline: <operation> empties the dataset's tables
    When the datasets "books.yml, authors.yml" applied as "<operation>"
    Then table "book" is empty
    And table "author" is empty

    Examples:
      | operation      |
      | delete-all     |
      | truncate-table |

  Scenario: none does nothing
    When the dataset "new-edition.yml" applied as "none"
    Then the database is unchanged

  Scenario: A range descriptor replaces and compares only the rows that it owns
    When the dataset "ranges/austen.yml" applied as "clean-insert"
    Then the database matches the dataset "ranges/austen.yml"
    And table "book" contains exactly:
      | title        |
      | Sanditon     |
      | Frankenstein |
