Feature: Names in place of ids
  A column's name may follow foreign keys, and a dataset may take variables.

  Background:
    Given the dataset "author-with-book" with:
      | name         | title |
      | Jane Austen  | Emma  |
      | Mary Shelley |       |

  Scenario: A dataset loads once for each row of variables
    Then table "book" contains exactly:
      | title                 | author.name  |
      | Emma                  | Jane Austen  |
      | Notes of Mary Shelley | Mary Shelley |

  Scenario: A parent's values pick it
    When these rows in table "loan":
      | reader | book.author.name |
      | Ada    | Jane Austen      |
    Then table "loan" gained:
      | reader | book.title      |
      | Ada    | [capture:title] |
    And the query "select title from book where title = [var:title]" returns:
      | title |
      | Emma  |
    And nothing else changed
