@audit
Feature: Several databases
  Any step can name an entry of the option "connections". Here "audit" is a second, embedded database.

  Scenario: One scenario seeds and checks both
    Given the dataset "library.yml"
    And the dataset "events.yml" in database "audit"
    When Ada borrows "Emma"
    And "lent Emma" is audited
    Then table "loan" has 1 row
    And table "event" in database "audit" gained:
      | id | action    |
      | 2  | lent Emma |
    And nothing else changed in database "audit"

  Scenario: The name follows a step's first quoted name
    Given these rows in table "event" in database "audit":
      | action |
      | opened |
    Then the database matches the dataset "events.yml" in database "audit" ignoring "id"
    And within 1 second table "event" in database "audit" has 1 row
    And the query "select id from event where action = 'closed'" in database "audit" returns no rows

  Scenario: It ends a step that has none
    Given the dataset "authors.yml"
    And the SQL in database "audit":
      """
      insert into event (action) values ('opened')
      """
    When an empty database in database "audit"
    Then table "event" in database "audit" is empty
    And the database is unchanged
