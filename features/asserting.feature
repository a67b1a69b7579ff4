Feature: Asserting
  Only the listed columns are compared, each by its type. Order counts only where a step says so.

  Background:
    Given the dataset "library.yml"

  Scenario: Some of the rows
    Then table "book" contains:
      | title | price |
      | Emma  | 7.5   |
    And table "book" contains this row:
      | title | Frankenstein |
      | price | 9.25         |
    And table "book" does not contain:
      | title   |
      | Dracula |

  Scenario: All of the rows
    Then table "author" contains exactly:
      | name         |
      | Mary Shelley |
      | Jane Austen  |

  Scenario: All of the rows, in order
    Then table "book" contains exactly, ordered by "price desc":
      | title        |
      | Persuasion   |
      | Frankenstein |
      | Emma         |

  Scenario: Counting
    Then table "book" has 3 rows
    And table "loan" is empty

  Scenario: A view
    When Ada borrows "Emma"
    Then table "available_book" contains exactly:
      | title        |
      | Persuasion   |
      | Frankenstein |

  Scenario: Matching allows no other rows in the dataset's tables
    When Ada borrows "Emma"
    Then the database matches the dataset "emma-lent.yml"
    And the database matches the datasets "authors.yml, emma-lent.yml"

  Scenario: Containing allows them
    When the book "Mathilda" is added
    Then the database contains the dataset "books.yml"
    And the database contains the datasets "authors.yml, books.yml"

  Scenario: Ignoring columns
    Given the dataset "new-prices.yml" applied as "update"
    Then the database matches the dataset "library.yml" ignoring "book.price"
    And the database contains the dataset "library.yml" ignoring "price, born"

  Scenario: Matching strictly wants every column listed or ignored, and every other table empty
    Given an empty table "book"
    Then the database strictly matches the dataset "authors.yml"
    Given the dataset "books.yml"
    Then the database strictly matches the datasets "authors.yml, books.yml" ignoring "status, note, details, cover, added_at"

  Scenario: Queries
    Then the query "select sum(price) as total from book" returns:
      | total |
      | 28.75 |
    And the query "select title from book where author_id = 1 order by title desc" returns in order:
      | title      |
      | Persuasion |
      | Emma       |
    And the query "select id from book where price > 100" returns no rows

  Scenario: An empty database
    Given an empty database
    Then the database is empty

  Scenario: A query in a file
    Then the query "sql/books-per-author.sql" returns:
      | name         | books |
      | Jane Austen  | 2     |
      | Mary Shelley | 1     |
    And the query "sql/books-per-author.sql" returns the dataset "sql/books-per-author.csv"

  Scenario: Waiting for work that finishes later
    When Ada orders "Emma", which is lent a moment later
    Then within 20 seconds table "loan" has 1 row
    And within 20 seconds the database matches the dataset "emma-lent.yml"
