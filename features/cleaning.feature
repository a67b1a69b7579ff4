Feature: Cleaning and teardown
  Tables are emptied before a scenario, so a failed one leaves its rows to look at. Tags change that.
  To show what a scenario leaves behind, the one after it looks without cleaning. So unlike any real
  suite, this file has to run in order and on one worker.

  Rule: @db:no-clean starts from whatever is there

    Scenario: Rows stay after a scenario
      Given the dataset "authors.yml"

    @db:no-clean
    Scenario: The next one may ask to find them
      Then table "author" has 2 rows

  Rule: @db:clean-after empties the tables afterwards too

    @db:clean-after
    Scenario: Rows that are not to stay
      Given the dataset "authors.yml"
      Then table "author" has 2 rows

    @db:no-clean
    Scenario: They have been cleaned away
      Then table "author" is empty

  Rule: @db:rollback runs a scenario in a transaction that is never committed

    @whitebox @db:rollback
    Scenario: The code under test commits only to a savepoint
      Given the dataset "library.yml"
      When Ada borrows "Emma"
      Then table "loan" has 1 row

    @db:no-clean
    Scenario: It has all been rolled back
      Then table "loan" is empty
      And table "book" is empty

  Rule: @teardown runs after a scenario, even one that failed

    @dataset:library.yml @teardown:books.yml
    Scenario: It empties the dataset's tables
      Then table "book" has 3 rows

    @db:no-clean
    Scenario: And no others
      Then table "book" is empty
      And table "author" has 2 rows

    @dataset:french.yml:insert @teardown:french.yml:delete
    Scenario: An operation undoes a change to a kept table
      Then table "language" has 3 rows

    @dataset:french.yml:insert @teardown:sql/remove-french.sql
    Scenario: So does an SQL file
      Then table "language" has 3 rows

    Scenario: The kept table is as it was
      Then table "language" contains exactly:
        | code |
        | en   |
        | de   |
