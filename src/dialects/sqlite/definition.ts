// Checks, generated columns and the like are found only in the CREATE statements that SQLite keeps.
import type { CheckConstraint, TriggerEvent } from '../../rows/schema/model.js'
import { folded, unquoted } from './quote.js'

const TOKEN =
  /--[^\n]*|\/\*[^]*?(?:\*\/|$)|(?:'[^']*')+|(?:"[^"]*")+|(?:`[^`]*`)+|\[[^\]]*\]|[\w$\u0080-\uffff]+|\S/g

interface DefinitionToken {
  text: string
  /** In upper case. A quoted name keeps its quotes, so it never equals a keyword. */
  word: string
  start: number
  /** How many parentheses are around it. A parenthesis itself counts as outside. */
  depth: number
}

function tokensOf(sql: string): DefinitionToken[] {
  let depth = 0
  return [...sql.matchAll(TOKEN)]
    .filter(([text]) => !/^(?:--|\/\*)/.test(text))
    .map(({ 0: text, index }) => ({
      text,
      word: text.toUpperCase(),
      start: index,
      depth: text === '(' ? depth++ : text === ')' ? --depth : depth,
    }))
}

/** Tests whether a statement uses a name. A string counts too, as SQLite takes one for a name. */
export function namesIn(sql: string): (name: string) => boolean {
  const names = new Set(tokensOf(sql).map(({ text }) => folded(unquoted(text))))
  return (name) => names.has(folded(name))
}

export interface TableDefinition {
  checks: CheckConstraint[]
  /** By the column's folded name. */
  generated: Map<string, string>
  /** For each foreign key in the order written, whether it is INITIALLY DEFERRED. */
  deferredKeys: boolean[]
  hasAutoincrement: boolean
  /** A constraint has an ON CONFLICT clause. */
  resolvesConflicts: boolean
}

export function readTableDefinition(sql: string, columns: readonly string[]): TableDefinition {
  const tokens = tokensOf(sql)
  const definition: TableDefinition = {
    checks: [],
    generated: new Map(),
    deferredKeys: [],
    hasAutoincrement: false,
    resolvesConflicts: false,
  }
  const wordAt = (at: number): string | undefined => tokens[at]?.word
  const enclosed = (open: number): string => {
    let close = open + 1
    while (close < tokens.length - 1 && tokens[close]!.depth > 1) close++
    return sql.slice(tokens[open]!.start + 1, tokens[close]!.start).trim()
  }
  let column = ''
  for (const [at, { text, word, depth }] of tokens.entries()) {
    if (depth > 0 && word === 'AUTOINCREMENT') definition.hasAutoincrement = true
    if (depth !== 1) continue
    const previous = wordAt(at - 1)
    if (previous === '(' || previous === ',') column = folded(unquoted(text))
    if (word === 'CONFLICT' && previous === 'ON') definition.resolvesConflicts = true
    else if (word === 'REFERENCES') definition.deferredKeys.push(false)
    else if (word === 'DEFERRED' && previous === 'INITIALLY' && wordAt(at - 3) !== 'NOT')
      definition.deferredKeys.splice(-1, 1, true)
    else if (word === 'AS' && wordAt(at + 1) === '(') definition.generated.set(column, enclosed(at + 1))
    else if (word === 'CHECK' && wordAt(at + 1) === '(') {
      const condition = enclosed(at + 1)
      // SQLite reports a check that has no name by its condition.
      const name = wordAt(at - 2) === 'CONSTRAINT' ? unquoted(tokens[at - 1]!.text) : condition
      const code = condition.replace(/'[^']*'/g, '')
      definition.checks.push({ name, sql: condition, columns: columns.filter(namesIn(code)) })
    }
  }
  return definition
}

/** The WHERE of a partial index. */
export function indexCondition(sql: string): string {
  const where = tokensOf(sql).find(({ word, depth }) => word === 'WHERE' && depth === 0)
  return where ? sql.slice(where.start + where.text.length).trim() : ''
}

export interface TriggerDefinition {
  event: TriggerEvent
  timing: 'before' | 'after' | 'instead'
  body: string
}

export function readTriggerDefinition(sql: string): TriggerDefinition {
  const tokens = tokensOf(sql)
  const at = tokens.findIndex(({ word }) => /^(?:INSERT|UPDATE|DELETE)$/.test(word))
  const before = tokens[at - 1]!.word
  return {
    event: tokens[at]!.word.toLowerCase() as TriggerEvent,
    timing: before === 'AFTER' ? 'after' : before === 'OF' ? 'instead' : 'before',
    body: sql.slice(tokens.slice(at).find(({ word }) => word === 'BEGIN')?.start),
  }
}

/** The module of a virtual table, and whether its option `content` puts its rows elsewhere or nowhere. */
export function readVirtualDefinition(sql: string): { module: string; hasOwnRows: boolean } {
  const tokens = tokensOf(sql)
  const module = tokens[tokens.findIndex(({ word }) => word === 'USING') + 1]!.text
  const hasOwnRows = !tokens.some(({ word }, at) => word === 'CONTENT' && tokens[at + 1]?.word === '=')
  return { module: folded(unquoted(module)), hasOwnRows }
}
