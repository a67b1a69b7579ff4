Feature: Seeding
  Every scenario starts with empty tables. These steps add rows, each in one transaction.

  Scenario: Nothing is there at first, but for kept tables
    Then table "book" is empty
    And table "language" has 2 rows

  Scenario: A dataset, with or without its extension
    Given the dataset "authors.yml"
    And the dataset "books"
    Then table "author" has 2 rows
    And table "book" has 3 rows

  Scenario: Several datasets are merged, so their order does not matter
    Given the datasets "books.yml, authors.yml"
    Then table "book" has 3 rows

  Scenario: A dataset in a doc string
    Given the dataset:
      """yaml
      book:
        - { title: Emma, author_id: 1, details: { pages: 474 } }
      author:
        - { id: 1, name: Jane Austen }
      """
    Then table "book" contains exactly:
      | title | details        |
      | Emma  | {"pages": 474} |

  Scenario: Rows in a data table
    Given these rows in table "author":
      | name         | born       |
      | Jane Austen  | 1775-12-16 |
      | Mary Shelley |            |
    Then table "author" contains exactly:
      | id | name         | born       |
      | 1  | Jane Austen  | 1775-12-16 |
      | 2  | Mary Shelley | [null]     |

  Scenario: One wide row, with column names written as words
    Given this row in the table "book":
      | Title    | Emma             |
      | Added at | 2024-01-31 13:45 |
    Then table "book" contains exactly:
      | title | added_at            | status    |
      | Emma  | 2024-01-31 13:45:00 | available |

  Scenario: Many rows from one template
    Given 25 rows in table "book":
      | title        |
      | Volume [row] |
    Then table "book" has 25 rows
    And table "book" contains:
      | id | title     |
      | 25 | Volume 25 |

  Scenario: The application's next id is above the seeded ones
    Given the dataset "library.yml"
    When the book "Mathilda" is added
    Then table "book" contains:
      | id | title    |
      | 4  | Mathilda |

  Scenario: Emptying one table
    Given the dataset "library.yml"
    And an empty table "book"
    Then table "book" is empty
    And table "author" has 2 rows

  Scenario: Emptying every table
    Given the dataset "library.yml"
    And an empty database
    Then table "book" is empty
    And table "author" is empty

  Scenario: SQL, from a file or a doc string
    Given the SQL script "sql/add-author.sql"
    And the SQL:
      """
      update author set name = upper(name)
      """
    Then table "author" contains exactly:
      | name            | born       |
      | EMILY DICKINSON | 1830-12-10 |

  Scenario Outline: The same rows as <format>
    Given the dataset "formats/<file>"
    Then table "book" contains exactly:
      | title | author_id              | price |
      | Emma  | [ref:name=Jane Austen] | 7.5   |

    Examples:
      | format          | file      |
      | JSON            | tree.json |
      | flat XML        | flat.xml  |
      | full XML        | full.xml  |
      | a folder of CSV | csv/      |
