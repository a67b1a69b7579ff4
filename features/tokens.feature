Feature: Tokens
  A token in brackets stands for a value that is awkward, or impossible, to write out.

  Scenario: NULL, empty, default and literal text
    Given these rows in table "book":
      | title   | status       |
      | Blank   |              |
      | Word    | null         |
      | Token   | [null]       |
      | Empty   | [empty]      |
      | Default | [default]    |
      | Literal | [text:[now]] |
      | Plain   | [on order]   |
    Then the query "select title from book where status is null" returns:
      | title |
      | Blank |
      | Word  |
      | Token |
    And the query "select title, concat('<', status, '>') as status from book where status is not null" returns:
      | title   | status       |
      | Empty   | <>           |
      | Default | <available>  |
      | Literal | <[now]>      |
      | Plain   | <[on order]> |

  @fixed-clock
  Scenario Outline: Relative dates, with the option "now" at 2024-01-31 13:45:10
    Given this row in table "book":
      | title    | Emma    |
      | added_at | <token> |
    Then table "book" contains exactly:
      | added_at |
      | <time>   |

    Examples:
      | token           | time                |
      | [now]           | 2024-01-31 13:45:10 |
      | [now-1d]        | 2024-01-30 13:45:10 |
      | [now+1M]        | 2024-02-29 13:45:10 |
      | [now+1d 10:00]  | 2024-02-01 10:00:00 |
      | [DAY,NOW]       | 2024-01-31 13:45:10 |
      | [HOUR,PLUS_ONE] | 2024-01-31 14:45:10 |

  @fixed-clock
  Scenario: Seconds since 1970
    Given this row in table "book":
      | title | [UNIX_TIMESTAMP] |
    Then table "book" contains this row:
      | title | 1706708710 |

  Scenario: Row numbers and UUIDs, also inside text
    Given 2 rows in table "book":
      | title        | note        |
      | Volume [row] | copy-[uuid] |
    Then table "book" contains exactly:
      | title    | note                     |
      | Volume 1 | regex:copy-[0-9a-f-]{36} |
      | Volume 2 | regex:copy-[0-9a-f-]{36} |
    And the query "select count(distinct note) as copies from book" returns:
      | copies |
      | 2      |

  Scenario: Bytes and files
    Given these rows in table "book":
      | title  | cover                 | note                     |
      | Hex    | \x616263              |                          |
      | Base64 | [BASE64]YWJj          |                          |
      | Text   | [TEXT]abc             |                          |
      | File   | [FILE]files/blurb.txt | [INCLUDE]files/blurb.txt |
    Then table "book" contains exactly:
      | title  | cover                     | note                |
      | Hex    | [TEXT]abc                 |                     |
      | Base64 | \x616263                  |                     |
      | Text   | \x616263                  |                     |
      | File   | [TEXT]A comedy of errors. | A comedy of errors. |

  Scenario: Remembering a generated id
    Given these rows in table "author":
      | id             | name         |
      | [capture:jane] | Jane Austen  |
      | [capture:mary] | Mary Shelley |
    And this row in table "book":
      | title     | Frankenstein |
      | author_id | [var:mary]   |
    Then table "book" contains this row:
      | author_id | 2 |

  Scenario: Your own steps share the variables
    Given my step sets the variable "title" to "Emma"
    And this row in table "book":
      | title | [var:title] |
    Then table "book" contains this row:
      | title  | Emma             |
      | status | [capture:status] |
    And my step finds "available" in the variable "status"

  Scenario: Referring to a parent row without knowing its id
    Given the dataset "authors.yml"
    And this row in table "book":
      | title     | Frankenstein            |
      | author_id | [ref:name=Mary Shelley] |
    Then table "book" contains this row:
      | author_id | 2 |

  @scripts
  Scenario: Scripts, with the option "scripts"
    Given 2 rows in table "book":
      | title | price       |
      | Emma  | js:row * 10 |
    Then table "book" contains exactly:
      | price |
      | 10    |
      | 20    |
