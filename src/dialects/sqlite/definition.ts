// Checks, generated columns and the like are found only in the CREATE statements that SQLite keeps.
import type { CheckConstraint, TriggerEvent } from '../../rows/schema/model.js'
import { type SqlToken, tokenize } from '../../sql/tokens.js'
import { folded, quoting } from './quote.js'

/** `depth`: how many parentheses are around a token. A parenthesis itself counts as outside. */
function tokensOf(sql: string): (SqlToken & { depth: number })[] {
  let depth = 0
  return tokenize(sql, quoting).map((token) => ({
    ...token,
    depth: token.keyword === '(' ? depth++ : token.keyword === ')' ? --depth : depth,
  }))
}

function namesAmong(tokens: readonly SqlToken[]): (name: string) => boolean {
  const names = new Set(tokens.map(({ value }) => folded(value)))
  return (name) => names.has(folded(name))
}

/** Tests whether a statement uses a name. A string counts too, as SQLite takes one for a name. */
export function namesIn(sql: string): (name: string) => boolean {
  return namesAmong(tokenize(sql, quoting))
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
  const keywordAt = (at: number): string | undefined => tokens[at]?.keyword
  const enclosed = (open: number): string => {
    let close = open + 1
    while (close < tokens.length - 1 && tokens[close]!.depth > 1) close++
    return sql.slice(tokens[open]!.start + 1, tokens[close]!.start).trim()
  }
  let column = ''
  for (const [at, { value, keyword, depth }] of tokens.entries()) {
    if (depth > 0 && keyword === 'AUTOINCREMENT') definition.hasAutoincrement = true
    if (depth !== 1) continue
    const previous = keywordAt(at - 1)
    if (previous === '(' || previous === ',') column = folded(value)
    if (keyword === 'CONFLICT' && previous === 'ON') definition.resolvesConflicts = true
    else if (keyword === 'REFERENCES') definition.deferredKeys.push(false)
    else if (keyword === 'DEFERRED' && previous === 'INITIALLY' && keywordAt(at - 3) !== 'NOT')
      definition.deferredKeys.splice(-1, 1, true)
    else if (keyword === 'AS' && keywordAt(at + 1) === '(') definition.generated.set(column, enclosed(at + 1))
    else if (keyword === 'CHECK' && keywordAt(at + 1) === '(') {
      const condition = enclosed(at + 1)
      // SQLite reports a check that has no name by its condition.
      const name = keywordAt(at - 2) === 'CONSTRAINT' ? tokens[at - 1]!.value : condition
      const code = tokenize(condition, quoting).filter(({ kind }) => kind !== 'string')
      definition.checks.push({ name, sql: condition, columns: columns.filter(namesAmong(code)) })
    }
  }
  return definition
}

/** The WHERE of a partial index. */
export function indexCondition(sql: string): string {
  const where = tokensOf(sql).find(({ keyword, depth }) => keyword === 'WHERE' && depth === 0)
  return where ? sql.slice(where.start + where.text.length).trim() : ''
}

export interface TriggerDefinition {
  event: TriggerEvent
  timing: 'before' | 'after' | 'instead'
  body: string
}

export function readTriggerDefinition(sql: string): TriggerDefinition {
  const tokens = tokensOf(sql)
  const at = tokens.findIndex(({ keyword }) => /^(?:INSERT|UPDATE|DELETE)$/.test(keyword))
  const before = tokens[at - 1]!.keyword
  return {
    event: tokens[at]!.keyword.toLowerCase() as TriggerEvent,
    timing: before === 'AFTER' ? 'after' : before === 'OF' ? 'instead' : 'before',
    body: sql.slice(tokens.slice(at).find(({ keyword }) => keyword === 'BEGIN')?.start),
  }
}

export interface VirtualDefinition {
  module: string
  /** Its option `content`: the folded name of the table that has its text, or empty if none has. */
  content: string | undefined
  /** The folded words of each of the module's arguments. */
  arguments: string[][]
}

export function readVirtualDefinition(sql: string): VirtualDefinition {
  const tokens = tokensOf(sql)
  const module = tokens[tokens.findIndex(({ keyword }) => keyword === 'USING') + 1]!.value
  const all: string[][] = [[]]
  for (const { value, keyword, depth } of tokens) {
    if (depth === 1 && keyword === ',') all.push([])
    else if (depth && keyword !== '+') all.at(-1)!.push(folded(value))
  }
  const option = all.find(([name, sign]) => name === 'content' && sign === '=')
  return { module: folded(module), content: option && (option[2] ?? ''), arguments: all }
}
