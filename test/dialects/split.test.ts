import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { CucumberDbError } from '../../src/errors.js'
import { splitSql } from '../../src/dialects/script/split.js'

const split = (text, dialect) => splitSql(text, dialect, { file: 'x.sql' })

const STATEMENTS = {
  postgres: [
    `SELECT 'a;''b', "c;""d", 'e\\'`,
    `SELECT E'a\\';b', date'2024-01-01\\'`,
    'SELECT /* a /* nested; */ comment; */ 1 -- no end;\n + 2',
    'DO $x$ BEGIN PERFORM $$;$$; END $x$',
    'SELECT a$b$c, $1 # 2',
    'CREATE RULE r AS ON INSERT TO t DO (NOTIFY a; NOTIFY b)',
    'CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END',
    'CREATE PROCEDURE p() BEGIN ATOMIC END',
    'BEGIN',
    'END',
  ],
  mysql: [
    `SELECT 'a\\';b', "c\\";", \`d;\\\``,
    'SELECT 1--1 # no end;\n + 2 /* a; /* b */ + 3',
    "/*!40101 SET @a = '*/;' */",
    'BEGIN',
    'CREATE TABLE event (begin date, end date)',
    'DROP PROCEDURE IF EXISTS p',
    'CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW SET NEW.begin = IF(1, 2, 3), NEW.end = CASE WHEN 1 THEN IF(1, 2, 3) END',
    'CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW IF 1 THEN IF 2 THEN BEGIN SET @a = 1; END; END IF; END IF',
    `CREATE DEFINER=a@b PROCEDURE IF NOT EXISTS p(begin int) outer_block: BEGIN
       DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END;
       SELECT begin, end, CASE WHEN 1 THEN 2 END FROM event;
       l: LOOP IF 1 THEN LEAVE l; END IF; END LOOP l;
       REPEAT SET @a = 1; UNTIL 1 END REPEAT;
       CASE WHEN 1 THEN BEGIN SELECT 1; END; END CASE;
     END outer_block`,
    'CREATE FUNCTION f() RETURNS int RETURN CASE WHEN 1 THEN 2 END',
    'BEGIN NOT ATOMIC SELECT 1; END',
  ],
}

describe.each(['postgres', 'mysql'])('%s', (dialect) => {
  const statements = fc.array(fc.constantFrom(...STATEMENTS[dialect]))

  test('gives back the statements that a script was joined from', () => {
    const glue = fc.constantFrom(';', ';\r\n', " ; -- it's;\n", ';;/* ; */')
    fc.assert(
      fc.property(statements, glue, (list, between) => {
        expect(split(list.join(between), dialect).map(({ sql }) => sql)).toEqual(list)
      }),
      { seed: 1, numRuns: 500 },
    )
  })

  test('mangled input gives pieces of itself or an error with a line', () => {
    const junk = fc.constantFrom(...`' " \` $$ /* */ /*! \\ ( ) ; -- \0 END`.split(' '), '\nDELIMITER ', '\n')
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(9), junk), { maxLength: 5 })
    fc.assert(
      fc.property(statements, edits, (list, changes) => {
        let text = list.join(';\n')
        for (const [position, removed, added] of changes) {
          const at = position % (text.length + 1)
          text = text.slice(0, at) + added + text.slice(at + removed)
        }
        let result
        try {
          result = split(text, dialect)
        } catch (error) {
          expect(error).toBeInstanceOf(CucumberDbError)
          expect(error.place.line).toBeLessThanOrEqual(text.split('\n').length)
          return
        }
        for (const { sql, line } of result) expect(text.split('\n')[line - 1]).toContain(sql.split('\n')[0])
      }),
      { seed: 2, numRuns: 3000 },
    )
  })

  test.each(["'a", '"a', '/* a'])('an unclosed %s is an error at its line', (opening) => {
    expect(() =>
      splitSql(`SELECT 1;\nSELECT\n${opening};\n\n`, dialect, { file: 'a.feature', line: 10 }),
    ).toThrow(/^a.feature:12: The \w+ that opens on this line is never closed/)
  })

  test('takes a string of many megabytes and many statements', () => {
    expect(split(`SELECT '${"a''".repeat(3e6)}';${'SELECT 1;\n'.repeat(1e5)}`, dialect).at(-1).line).toBe(1e5)
  })
})

test('reads what pg_dump writes', () => {
  const dump = "\uFEFF--\n\\restrict k\nset  /* c */ a='b';\nCOPY t (a) FROM stdin;\nit's;\n\\N\n\\.\n"
  expect(split(`${dump}COPY u FROM stdin;\r\n\\.\r\n\\unrestrict k\n`, 'postgres')).toEqual([
    { sql: "set  /* c */ a='b'", line: 3, head: "SET A='B'" },
    { sql: 'COPY t (a) FROM stdin', line: 4, head: 'COPY T (A) FROM STDIN', copyData: "it's;\n\\N\n" },
    { sql: 'COPY u FROM stdin', line: 8, head: 'COPY U FROM STDIN', copyData: '' },
  ])
})

test('reads what mysqldump writes', () => {
  const dump = `/*M!999999\\- enable the sandbox mode */
/*!40101 SET NAMES utf8 */;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER t BEGIN SET @a = 1; END */;;
delimiter $$
SELECT a$$
DELIMITER ;
/*M!100616 SET b = 1 */;`
  expect(split(dump, 'mysql').map(({ line, head }) => [line, head])).toEqual([
    [2, 'SET NAMES UTF8'],
    [4, 'CREATE TRIGGER T BEGIN SET @A = 1; END'],
    [6, 'SELECT A'],
    [8, 'SET B = 1'],
  ])
})

test('follows a script that changes the meaning of backslashes', () => {
  expect(split("SET standard_conforming_strings = off; SELECT '\\';'", 'postgres')).toHaveLength(2)
  expect(split("SET sql_mode = 'NO_BACKSLASH_ESCAPES'; SELECT '\\'; SELECT 1", 'mysql')).toHaveLength(3)
})

test.each([
  ['postgres', '\n\\connect other', /x.sql:2: \\connect would switch/],
  ['postgres', '\\i other.sql', /\\i is a command of psql/],
  ['postgres', 'COPY t FROM stdin;\n1\n', /x.sql:1: The rows of this COPY never end/],
  ['postgres', 'SELECT (1;\nSELECT 2;', /x.sql:1: .* unclosed parenthesis/],
  ['postgres', '\nDO $a$ $b$', /x.sql:2: The dollar quote/],
  ['mysql', 'DELIMITER\nSELECT 1', /cannot be a delimiter/],
  ['mysql', 'CREATE PROCEDURE p() BEGIN SELECT 1;', /unclosed BEGIN/],
])('%s refuses %j', (dialect, text, message) => {
  expect(() => split(text, dialect)).toThrow(message)
})
