Feature: Changes
  These steps compare the database with how it was when the latest run of When steps began.

  Background:
    Given the dataset "library.yml"

  Scenario: Inserted and updated rows
    When Ada borrows "Emma"
    Then table "loan" gained:
      | book_id | reader |
      | 1       | Ada    |
    And table "book" changed to:
      | id | status |
      | 1  | lent   |
    And table "author" is unchanged
    And nothing else changed

  Scenario: Deleted rows
    When the book "Emma" is withdrawn
    Then table "book" lost:
      | title |
      | Emma  |
    And nothing else changed

  Scenario: No change at all
    When the book "Dracula" is withdrawn
    Then the database is unchanged

  Scenario: Tables that do not matter
    When Ada borrows "Emma"
    Then the database is unchanged except in "loan, book"
    And table "loan" gained:
      | reader |
      | Ada    |
    And nothing else changed except in "book"

  Scenario: Each run of When steps counts afresh
    When Ada borrows "Emma"
    And Grace borrows "Persuasion"
    Then table "loan" gained:
      | reader |
      | Ada    |
      | Grace  |
    When Alan borrows "Frankenstein"
    Then table "loan" gained:
      | reader |
      | Alan   |

  Scenario: A change that comes later
    When Ada orders "Emma", which is lent a moment later
    Then within 20 seconds table "loan" gained:
      | reader |
      | Ada    |
