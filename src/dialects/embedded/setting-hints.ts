import { qualifiedName } from '../../sql/tokens.js'
import { possibleStatements } from '../../sql/possible-statements.js'
import { quoting } from '../postgres/quote.js'
import type { PgliteSession } from './pglite-session.js'

const DOTTED_NAME = /(?<![\w$.])[a-z_][\w$]{0,62}(?:\.[a-z_][\w$]{0,62}){1,4}/gi
const SET_CONFIG = /set_config/i
const CHANGES_SETTINGS = /^(?:SET|RESET|DISCARD|DO)\b/
const CHANGES_ROUTINES = /^(?:(?:CREATE|DROP) (?:FUNCTION|PROCEDURE|ROUTINE|EXTENSION|SCHEMA)|DO)\b/
const MOST_NAMES = 1000

// 16384 is the first id that is not built in. The SET of an UPDATE follows a table's name, so it does not match.
const SETTING_ROUTINES = `
  SELECT body FROM pg_catalog.pg_proc, concat(prosrc, pg_catalog.pg_get_function_sqlbody(oid)) AS body
  WHERE oid >= 16384 AND body ~* $$set_config|(^|[;']|\\m(begin|then|else|loop))(\\s|--[^\\n]*)*(re)?set\\s$$`

/**
 * Watches the session's current client for signs that it changed a setting, because reading all of them
 * costs ten times as much as a simple query. A sign that is missed loses a setting, and never leaks one.
 */
export class SettingHints {
  private names = new Set<string>()
  private hasSeenChange = false
  /** The custom settings that stored routines mention; undefined if no routine sets anything. */
  private routineNames: string[] | undefined
  private areRoutinesKnown = false

  constructor(private readonly pglite: PgliteSession) {}

  /** Only to be asked between transactions. */
  get mayHaveChanged(): boolean {
    if (!this.areRoutinesKnown) {
      const bodies = this.pglite.run(SETTING_ROUTINES)
      this.routineNames = bodies.length > 0 ? [...new Set(bodies.flatMap(dottedNames))] : undefined
      this.areRoutinesKnown = true
    }
    return this.hasSeenChange || this.routineNames !== undefined
  }

  /** `parameters` is the body of a Bind message, where set_config may get its name from. */
  seeStatement(sql: string, parameters?: Buffer): void {
    for (const name of customNamesSet(sql)) this.add(name)
    if (!SET_CONFIG.test(sql)) return
    this.hasSeenChange = true
    for (const name of dottedNames(`${sql} ${parameters ? textValues(parameters) : ''}`)) this.add(name)
  }

  seeCommand(tag: string): void {
    if (CHANGES_SETTINGS.test(tag)) this.hasSeenChange = true
    if (CHANGES_ROUTINES.test(tag)) this.areRoutinesKnown = false
  }

  /** What may be names of custom settings. Watching starts afresh. */
  takeNames(): string[] {
    const names = [...this.names, ...(this.routineNames ?? [])]
    this.names.clear()
    this.hasSeenChange = false
    return names
  }

  private add(name: string): void {
    // The oldest give way, as the latest statement's are the likeliest to count.
    this.names.delete(name)
    this.names.add(name)
    if (this.names.size > MOST_NAMES) this.names.delete(this.names.values().next().value ?? '')
  }
}

/** The names with a dot that follow a SET. */
function customNamesSet(sql: string): string[] {
  const statements = /\bset\b/i.test(sql) ? possibleStatements(sql, quoting) : []
  return statements.flatMap((tokens) =>
    tokens.flatMap(({ keyword }, at) => {
      const name = keyword === 'SET' || keyword === 'SESSION' ? qualifiedName(tokens, at + 1).join('.') : ''
      return name.includes('.') ? [name.toLowerCase()] : []
    }),
  )
}

function dottedNames(text: string): string[] {
  return text.toLowerCase().match(DOTTED_NAME) ?? []
}

/** Each value follows its length, whose last byte could pass for a letter of it. */
function textValues(bind: Buffer): string {
  return bind.toString('latin1').replace(/\0{3}[^\0]/g, ' ')
}
