import fc from 'fast-check'
import { expect, test } from 'vitest'
import { splitSql } from '../../../src/dialects/script/split.js'
import { statementsIn } from '../../../src/dialects/sqlite/statements.js'

const STATEMENTS = [
  "select ';', 'it''s; --', '\\'",
  'select "a;""b", `c;`, [d;\']',
  'select 1 /* ; \' */ - -1 -- ; "\n + 1',
  "create temp trigger t after insert on a begin select case when 1 then 2 end; /* end; */ select '; end'; end",
  'CREATE TRIGGER t BEFORE DELETE ON a BEGIN SELECT "end"; -- ;\nEND',
  'create table "trigger" (v)',
  'begin',
  'end',
]

test('a batch and a script on sqlite are cut into the statements that they were joined from', () => {
  const gap = fc.constantFrom(';', ';\n', ';; ', "; -- ';\n", '; /* ; */ ')
  const property = fc.property(fc.array(fc.tuple(fc.constantFrom(...STATEMENTS), gap)), (parts) => {
    const [text, statements] = [parts.flat().join(''), parts.map(([sql]) => sql)]
    expect(statementsIn(text)).toEqual(statements)
    expect(splitSql(text, 'sqlite', { file: '' }).map(({ sql }) => sql)).toEqual(statements)
  })
  fc.assert(property, { seed: 1 })
})
