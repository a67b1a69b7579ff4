Feature: Matchers
  An expected cell may describe a value instead of giving it.

  Background:
    Given this row in table "book":
      | title    | Frankenstein                     |
      | price    | 9.25                             |
      | details  | {"pages": 280, "format": "hard"} |
      | added_at | [now-2s]                         |

  Scenario Outline: <column> is <matching>, and not <other>
    Then table "book" contains:
      | <column>   |
      | <matching> |
    And table "book" does not contain:
      | <column> |
      | <other>  |

    Examples:
      | column   | matching                  | other                     |
      | title    | regex:Fr.*n               | regex:Frank               |
      | note     | [any]                     | [not null]                |
      | title    | [not null]                | [null]                    |
      | price    | [> 9]                     | [> 9.25]                  |
      | price    | [>= 9.25]                 | [>= 10]                   |
      | price    | [< 10]                    | [< 9.25]                  |
      | price    | [<= 9.25]                 | [<= 9]                    |
      | price    | [!= 5]                    | [!= 9.250]                |
      | price    | [9 +- 0.5]                | [10 +- 0.5]               |
      | added_at | [now +- 5s]               | [now +- 1s]               |
      | added_at | [> now-1h]                | [> now]                   |
      | title    | [contains:ken]            | [contains:Ken]            |
      | details  | [contains:{"pages": 280}] | [contains:{"pages": 281}] |

    @scripts
    Examples: With the option "scripts"
      | column | matching       | other           |
      | price  | js:(value > 1) | js:(value > 10) |
