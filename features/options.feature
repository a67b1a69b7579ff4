Feature: Options under tags
  The tags here are this suite's own. The option "tags", in cucumber.cjs, gives each its meaning.

  @baseline
  Scenario: "baseline" loads datasets into every scenario
    Then table "author" has 2 rows

  @defaults
  Scenario: "defaults" supplies the columns that rows leave out
    Given these rows in table "book":
      | status |
      | lent   |
    Then table "book" contains exactly:
      | title      | price | status |
      | Untitled 1 | 9.99  | lent   |

  @fill
  Scenario: "fill" invents required values and parent rows
    Given this row in table "loan":
      | reader | Ada |
    Then table "book" has 1 row

  @ignore-times
  Scenario: "ignore" leaves columns out of comparisons
    Given the dataset "library.yml"
    When the SQL:
      """
      update book set status = 'lost', added_at = current_timestamp where id = 1
      """
    Then table "book" changed to:
      | id | status |
      | 1  | lost   |

  @berlin @fixed-clock
  Scenario: "timeZone" is the zone of times without one
    Given this row in table "book":
      | title    | Emma  |
      | added_at | [now] |
    Then table "book" contains this row:
      | added_at | 2024-01-31 14:45:10 |
