import type { Nesting } from '../script/grammar.js'
import type { Scanner } from '../script/scanner.js'
import { readCopyRows } from './psql.js'

/** Parentheses (rules hold semicolons in them) and BEGIN ATOMIC bodies. */
export class PostgresNesting implements Nesting {
  /** Whether this is a COPY whose rows follow it in the script. */
  readsRows = false
  private first = ''
  private previous = ''
  private parentheses = 0
  private inBody = false

  get open(): string | undefined {
    return this.inBody ? 'BEGIN ATOMIC' : this.parentheses > 0 ? 'parenthesis' : undefined
  }

  readData(scanner: Scanner, start: number): string | undefined {
    return this.readsRows ? readCopyRows(scanner, start) : undefined
  }

  see(token: string): void {
    const { previous } = this
    this.first ||= token
    this.previous = token
    if (token === '(') this.parentheses++
    else if (token === ')') this.parentheses--
    else if (this.parentheses > 0) return
    else if (token === 'STDIN' && previous === 'FROM') this.readsRows = this.first === 'COPY'
    else if (token === 'ATOMIC' && previous === 'BEGIN') this.inBody = this.first === 'CREATE'
    // The END of a CASE never follows a semicolon.
    else if (token === 'END' && (previous === ';' || previous === 'ATOMIC')) this.inBody = false
  }
}
