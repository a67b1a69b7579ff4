import { expect, test } from 'vitest'
import { effectReader } from '../../../src/dialects/trigger-effects.js'

const tables = ['log', 'total', 'rate', 'odd name'].map((name) => ({ id: name, name, kind: 'table' }))
const effectOf = effectReader(tables, [
  { name: 'note', sql: 'INSERT INTO app."odd name" VALUES (1)' },
  { name: 'sums', sql: 'select n from total' },
  { name: 'hidden', sql: null },
])

test.each([
  ['set new.n = (select n from rate)', [], [], []],
  ['insert into `log` (n) select n from rate', ['log'], [], ['log']],
  ['insert ignore log values (1); delete from total', ['log'], ['log'], ['log', 'total']],
  ['INSERT INTO log VALUES (1) ON CONFLICT DO NOTHING', ['log'], ['log'], ['log']],
  ['call note()', ['odd name'], [], ['odd name']],
  ['update sums set n = 1', [], [], ['total']],
  ['call hidden()', [], [], undefined],
])('reads what a trigger writes: %s', (body, inserts, upserts, writes) => {
  expect(effectOf(body)).toMatchObject({ inserts, upserts })
  expect(effectOf(body).writes).toEqual(writes)
})

test.each([
  ["if tg_op = 'DELETE' then insert into log select n from rate; end if", []],
  ['update only app.total set n = (select n from rate)', ['total']],
  ['delete l from `log` l join rate; DELETE FROM "odd name"', ['log', 'odd name']],
])('reads what a trigger updates or deletes: %s', (body, revises) => {
  expect(effectOf(body).revises).toEqual(revises)
})

test.each([
  ['delete from app.log; delete from total', undefined],
  ['delete from other.doc', true],
  ["execute 'delete from ' || name", true],
  ["execute format('DELETE FROM app.%I', name)", true],
])('notices a delete from a table that it does not know: %s', (body, deletesElsewhere) => {
  expect(effectOf(body).deletesElsewhere).toBe(deletesElsewhere)
})
