import { expect, test } from 'vitest'
import { filledColumns } from '../../src/dialects/filled-columns.js'
import { quoting } from '../../src/dialects/mysql/quote.js'
import { effectReader } from '../../src/dialects/trigger-effects.js'

const tables = ['log', 'total', 'rate', 'odd name'].map((name) => ({ id: name, name, kind: 'table' }))
const effectOf = effectReader(
  tables,
  [
    { name: 'note', sql: 'INSERT INTO app."odd name" VALUES (1)' },
    { name: 'sums', sql: 'select n from total' },
    { name: 'hidden', sql: null },
  ],
  quoting,
)

test.each([
  ['set new.n = (select n from rate)', [], [], []],
  ['insert into `log` (n) select n from rate', ['log'], [], ['log']],
  ['insert ignore log values (1); delete from total', ['log'], ['log'], ['log', 'total']],
  ['INSERT INTO log VALUES (1) ON CONFLICT DO NOTHING', ['log'], ['log'], ['log']],
  ['insert into -- a note (any)\n log values (1)', ['log'], [], ['log']],
  ['insert /* ; */ into app /* . */ . log values (";")', ['log'], [], ['log']],
  ["insert or replace into 'log' values (replace(a, b, c))", ['log'], ['log'], ['log']],
  ["execute 'insert into log values (''' || n || '''); delete from total'", ['log'], [], ['log', 'total']],
  ["set @a = 'it's #1'; insert into log values (1)", ['log'], [], ['log']],
  ['call note()', ['odd name'], [], ['odd name']],
  ['update sums set n = 1', [], [], ['total']],
  ['call hidden()', [], [], undefined],
])('reads what a trigger writes: %s', (body, inserts, upserts, writes) => {
  expect(effectOf(body)).toMatchObject({ inserts, upserts })
  expect(effectOf(body).writes).toEqual(writes)
})

test.each([
  ["if tg_op = 'DELETE' then insert into log select n from rate; end if", []],
  ['update /* (a) */ total set n = 1; delete # from rate\n from log', ['total', 'log']],
  ['update only app.total set n = (select n from rate)', ['total']],
  ['delete l from `log` l join rate; DELETE FROM "odd name"', ['log', 'odd name']],
])('reads what a trigger updates or deletes: %s', (body, tables) => {
  const { updates, deletes } = effectOf(body)
  expect([...updates, ...deletes].sort()).toEqual(tables.toSorted())
})

test.each([
  ['delete from app.log; delete from total', undefined],
  ['delete from other.doc', true],
  ["execute 'delete from ' || name", true],
  ["execute format('DELETE FROM app.%I', name)", true],
])('notices a delete from a table that it does not know: %s', (body, deletesElsewhere) => {
  expect(effectOf(body).deletesElsewhere).toBe(deletesElsewhere)
})

test('a trigger fills the columns that it assigns, but not those that it tests or tidies', () => {
  const table = { columns: ['slug', 'mail', 'state', 'owner', 'Made'].map((name) => ({ name })) }
  const body = `begin if new.state = 'x' then /* note */ new.slug := lower(new.mail); end if; new.mail = lower(new.mail);
    select id into new.owner from t; NEW."Made" := coalesce(NEW."Made", now()); /* new.state = 1; */ return new; end`
  expect(filledColumns(body, table, quoting)).toEqual(['slug', 'owner', 'Made'])
})
