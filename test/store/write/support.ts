import { expect } from 'vitest'
import { engineOf } from '../../../src/engine/database.js'
import { CucumberDbError } from '../../../src/errors.js'
import { failure } from '../../support/targets.js'

export const CARS = `
  create table owner (id $id, name varchar(20) not null);
  create table car (id $id, model varchar(20), price decimal(9,2) default 5, owner_id int,
    foreign key (owner_id) references owner (id) on delete cascade)`

export function runScript(db, text) {
  return engineOf(db).perform({ kind: 'script', sql: { text, place: { file: 'script.sql', line: 1 } } })
}

/** The code and message of the error of ours that the work must end in. */
export async function refusal(work) {
  const error = await failure(work)
  if (!(error instanceof CucumberDbError)) throw error
  return `${error.code} ${error.message}`
}

export async function expectDifference(work) {
  const error = await failure(work)
  expect(error.code, error.message).toBe('ASSERTION_FAILED')
}

/** Each row as one text. */
export async function lines(rows) {
  return (await rows).map((row) => row.map((value) => value ?? 'NULL').join(' '))
}

/** A row trigger that runs one statement. */
export function trigger(dialect, name, when, statement) {
  if (dialect === 'sqlite') return `create trigger ${name} ${when} begin ${statement}; end`
  if (dialect === 'mysql') return `create trigger ${name} ${when} for each row ${statement}`
  return `create function ${name}() returns trigger language plpgsql as $$ begin ${statement}; return null; end $$;
    create trigger ${name} ${when} for each row execute function ${name}()`
}

/** A trigger that sets columns of the row that is being written. */
export function rowTrigger(dialect, name, event, table, values) {
  const assign = (prefix, operator) =>
    Object.entries(values).map(([column, sql]) => `${prefix}${column} ${operator} ${sql}`)
  if (dialect === 'sqlite')
    return `create trigger ${name} after ${event} on ${table} begin update ${table} set ${assign('', '=')} where rowid = new.rowid; end`
  const when = `before ${event} on ${table} for each row`
  if (dialect === 'mysql') return `create trigger ${name} ${when} set ${assign('new.', '=')}`
  return `create function ${name}() returns trigger language plpgsql as $$ begin ${assign('new.', ':=').join('; ')}; return new; end $$;
    create trigger ${name} ${when} execute function ${name}()`
}
