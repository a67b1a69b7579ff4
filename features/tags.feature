Feature: Tags
  A tag on a feature, rule, scenario or examples block applies to every scenario in it.

  @dataset:authors.yml
  Rule: @dataset loads files, outermost first

    @dataset:books.yml
    Scenario: The rule's dataset, then the scenario's
      Then table "book" has 3 rows

    @dataset:books.yml @dataset:new-edition.yml:refresh
    Scenario: With an operation
      Then table "book" has 4 rows

    @dataset:sql/add-author.sql
    Scenario: An SQL file is run
      Then table "author" has 3 rows

    Scenario Outline: On an examples block
      Then table "book" has <books> rows

      Examples:
        | books |
        | 0     |

      @dataset:books.yml
      Examples:
        | books |
        | 3     |

  Rule: @expect checks a dataset after the last step

    @dataset:library.yml @expect:emma-lent.yml
    Scenario: Lending a book
      When Ada borrows "Emma"

  Rule: @whitebox and @blackbox say where the code under test runs

    @whitebox @dataset:library.yml
    Scenario: In this process, where it may share the connection
      When Ada borrows "Emma"
      Then table "loan" has 1 row

    @blackbox @dataset:library.yml
    Scenario: Elsewhere, so rows are always committed
      Then table "book" has 3 rows

  Rule: @db:off leaves the database alone

    @db:off
    Scenario: No hook touches it, and no step can
      Then my step is told that the database is off
