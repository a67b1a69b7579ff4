import fc from 'fast-check'
import { expect, test } from 'vitest'
import { quoting as mysql } from '../../src/dialects/mysql/quote.js'
import { quoting as postgres } from '../../src/dialects/postgres/quote.js'
import { quoting as sqlite } from '../../src/dialects/sqlite/quote.js'
import { possibleStatements } from '../../src/sql/possible-statements.js'
import { allTokens, calledFunctions, tokenize } from '../../src/sql/tokens.js'

const QUOTINGS = { postgres, mysql, sqlite }

test.each([
  ['postgres', String.raw`'a\' "b""c" E'it\'s'`, ['string a\\', 'name b"c', "string it's"]],
  ['postgres', '$f$ $$ $f$ /* a /* b */ c */ $1', ['string  $$ ', 'word $1']],
  ['postgres', 'a#b--c', ['word a', 'symbol #', 'word b']],
  ['mysql', "'it\\'s' `a``b` # c", ["string it's", 'name a`b']],
  ['mysql', '1--1 -- c', ['number 1', 'symbol -', 'symbol -', 'number 1']],
  ['mysql', '/*!80003 a */ /* b */ db.2fa', ['word a', 'word db', 'symbol .', 'word 2fa']],
  ['sqlite', "[a 'b] /* /* */ 1.5e3;", ["name a 'b", 'number 1.5e3', 'delimiter ;']],
  ['sqlite', "a 'never closed", ['word a', 'string never closed']],
])('on %s, reads %s', (dialect, sql, tokens) => {
  expect(tokenize(sql, QUOTINGS[dialect]).map(({ kind, value }) => `${kind} ${value}`)).toEqual(tokens)
})

test.each([
  ["now() + 'f(1)'::character varying(9)", ['now']],
  ['app."Next" /* ( */ (lower(a))', ['next', 'lower']],
  ["CASE WHEN true THEN 'a'::text ELSE note_use(1)::numeric(9, 2) END", ['note_use']],
  ['list[1:note_use()]', ['note_use']],
])('%s calls %j', (sql, names) => expect(calledFunctions(tokenize(sql, postgres))).toEqual(names))

test.each(Object.keys(QUOTINGS))('on %s, the tokens of any text leave out only spaces', (dialect) => {
  const piece = fc.constantFrom(...`' " \` [ ] \\ -- # /* */ $$ $a$ e a 1 . ; ( é`.split(' '), ' ', '\n')
  const property = fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
    const sql = pieces.join('')
    const tokens = allTokens(sql, QUOTINGS[dialect])
    for (const { text, start } of tokens) expect(sql.startsWith(text, start)).toBe(true)
    const withoutSpaces = (text) => text.replace(/\s/g, '')
    expect(withoutSpaces(tokens.map(({ text }) => text).join(''))).toBe(withoutSpaces(sql))
    expect(possibleStatements(sql, QUOTINGS[dialect])).not.toContainEqual([])
  })
  fc.assert(property, { seed: 1, numRuns: 2000 })
})
