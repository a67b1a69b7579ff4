import type { Nesting } from '../script/grammar.js'

const words = (list: string): Set<string> => new Set(list.split(' '))
const PROGRAMS = words('TRIGGER PROCEDURE FUNCTION EVENT')
const OTHER_OBJECTS = words('TABLE VIEW INDEX DATABASE SCHEMA USER ROLE SEQUENCE SERVER TABLESPACE')
const CONTROLS = words('IF CASE LOOP WHILE REPEAT FOR')
const BEFORE_STATEMENT = words('; : ROW THEN ELSE DO LOOP REPEAT')
// BEGIN is not reserved. Next to one of these it is a name.
const BEFORE_NAME = words(
  '. @ , = < > + - * / SELECT SET BY WHERE AND OR ON INTO DECLARE FROM UPDATE WHEN RETURN',
)
const AFTER_NAME = words('. , = < > + - * / ; FROM AS IS IN AND OR THEN ELSE WHEN BETWEEN')

/** The bodies of stored programs, for scripts that are written without DELIMITER. */
export class MysqlNesting implements Nesting {
  private kind: 'new' | 'definition' | 'program' | 'plain' = 'new'
  private previous = ''
  private beforePrevious = ''
  private parentheses = 0
  private blocks = 0
  /** IF, CASE and loops. They matter only outside every BEGIN. */
  private controls = 0
  private caseExpressions = 0

  get open(): string | undefined {
    return this.blocks > 0 ? 'BEGIN' : this.controls > 0 ? 'IF, CASE or loop' : undefined
  }

  see(token: string): void {
    if (this.kind === 'plain') return
    if (this.kind === 'program') this.follow(token)
    else this.classify(token)
    this.beforePrevious = this.previous
    this.previous = token
  }

  private classify(token: string): void {
    if (this.kind === 'definition') {
      if (PROGRAMS.has(token)) this.kind = 'program'
      else if (OTHER_OBJECTS.has(token)) this.kind = 'plain'
    } else if (this.previous === 'BEGIN') {
      // MariaDB's BEGIN NOT ATOMIC is a block; any other BEGIN starts a transaction.
      this.blocks = token === 'NOT' ? 1 : 0
      this.kind = token === 'NOT' ? 'program' : 'plain'
    } else if (token === 'CREATE' || token === 'ALTER') this.kind = 'definition'
    else if (CONTROLS.has(token)) {
      this.controls = 1
      this.kind = 'program'
    } else if (token !== 'BEGIN') this.kind = 'plain'
  }

  /** BEGIN and END are judged one token late, when both of their neighbours are known. */
  private follow(token: string): void {
    const { previous, beforePrevious } = this
    if (this.parentheses === 0) {
      if (previous === 'BEGIN' && !BEFORE_NAME.has(beforePrevious) && !AFTER_NAME.has(token)) this.blocks++
      else if (previous === 'END') this.end(token)
      else if (this.blocks === 0 && CONTROLS.has(token)) this.control(token)
    }
    if (token === '(') this.parentheses++
    else if (token === ')') this.parentheses--
  }

  private control(token: string): void {
    if (this.caseExpressions === 0 && BEFORE_STATEMENT.has(this.previous)) this.controls++
    else if (token === 'CASE') this.caseExpressions++
  }

  private end(next: string): void {
    if (this.caseExpressions > 0) this.caseExpressions--
    else if (CONTROLS.has(next)) this.controls -= this.blocks === 0 ? 1 : 0
    else if (this.blocks > 0 && [';', 'BEGIN', 'ATOMIC'].includes(this.beforePrevious)) this.blocks--
  }
}
