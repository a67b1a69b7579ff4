import { qualifiedName, type SqlToken } from '../sql/tokens.js'

/** What one statement writes, as far as its text shows. Names are in lower case, without their schema. */
export interface StatementWrites {
  inserts: string[]
  /** It allows for a row that is there already. */
  isUpsert: boolean
  updates: string[]
  /** The tables that it deletes from, each with the parts of its name. The last part is empty if it is built at run time. */
  deletes: string[][]
  /** Every name that may be a written table's, such as those of a join. */
  candidates: string[]
}

const MODIFIER = /^(?:LOW_PRIORITY|HIGH_PRIORITY|DELAYED|IGNORE|INTO|ONLY)$/
const INSERTS = /^(?:INSERT|REPLACE|MERGE)$/
const WRITES = /^(?:INSERT|REPLACE|MERGE|UPDATE|DELETE|TRUNCATE)$/

/** The name of the table that follows a verb. SQLite also takes a string for a name. */
function targetAfter(tokens: readonly SqlToken[], verb: number): string[] {
  let at = verb + 1
  for (let keyword; MODIFIER.test((keyword = tokens[at]?.keyword ?? '')) || keyword === 'OR';)
    at += keyword === 'OR' ? 2 : 1
  const parts = tokens[at]?.kind === 'string' ? [tokens[at]!.value] : qualifiedName(tokens, at)
  return parts.map((part) => part.toLowerCase())
}

export function writesOf(tokens: readonly SqlToken[]): StatementWrites {
  const writes: StatementWrites = { inserts: [], isUpsert: false, updates: [], deletes: [], candidates: [] }
  let verb = ''
  for (const [at, { keyword, value }] of tokens.entries()) {
    const next = tokens[at + 1]?.keyword
    // An insert names its table before any parenthesis. A later verb, as in ON CONFLICT DO UPDATE, goes on from there.
    if (keyword === '(' && (verb === 'INSERT' || verb === 'REPLACE')) verb = ''
    if (WRITES.test(keyword) && (!verb || !INSERTS.test(keyword))) verb = keyword
    if (verb) writes.candidates.push(value.toLowerCase())

    if (INSERTS.test(keyword) && next !== '(') {
      writes.inserts.push(targetAfter(tokens, at).at(-1)!)
      writes.isUpsert ||= keyword !== 'INSERT'
    }
    writes.isUpsert ||=
      keyword === 'IGNORE' || (keyword === 'ON' && (next === 'CONFLICT' || next === 'DUPLICATE'))
    if (keyword === 'UPDATE') writes.updates.push(targetAfter(tokens, at).at(-1)!)
    // MySQL allows an alias before FROM.
    const from = keyword === 'DELETE' && [at + 1, at + 2].find((each) => tokens[each]?.keyword === 'FROM')
    if (from) writes.deletes.push(targetAfter(tokens, from))
  }
  return writes
}
