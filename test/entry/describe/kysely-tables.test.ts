import { join } from 'node:path'
import ts from 'typescript'
import { describe, expect, test } from 'vitest'
import { kindOfUrl } from '../../../src/dialects/registry.js'
import { engineOf } from '../../../src/engine/database.js'
import { describeSchema } from '../../../src/entry/describe/index.js'
import { makeProject } from '../../support/project.js'
import { targets, useTarget } from '../../support/targets.js'

/** Each column's type, and a value as SQL. */
const COLUMNS = {
  postgres: {
    boolean: 'true',
    int: '1',
    bigint: '1',
    'numeric(5, 2)': '1.5',
    real: '1.5',
    date: "'2024-01-31'",
    timestamptz: 'now()',
    time: "'13:45'",
    interval: "'1 day 2 hours'",
    jsonb: '\'{"a": [1]}\'',
    bytea: "'a'",
    uuid: 'gen_random_uuid()',
    inet: "'127.0.0.1'",
    mood: "'ok'",
    'mood[]': "'{ok}'",
    'bigint[]': "'{1}'",
    'numeric(5, 2)[]': "'{1.5}'",
    'varchar(5)[]': "'{a}'",
    'timestamp[]': "'{2024-01-31}'",
    'time[]': "'{13:45}'",
    'bit(2)': "'10'",
  },
  mysql: {
    boolean: 'true',
    bigint: '1',
    year: '2024',
    'decimal(5, 2)': '1.5',
    double: '1.5',
    date: "'2024-01-31'",
    datetime: 'now()',
    time: "'13:45'",
    json: '\'{"a": [1]}\'',
    blob: "'a'",
    "enum('ok', 'sad')": "'ok'",
    "set('a', 'b')": "'a,b'",
    'bit(2)': '2',
  },
  sqlite: {
    boolean: '1',
    'decimal(5, 2)': '1.5',
    datetime: "'2024-01-31 13:45'",
    json: "'[1]'",
    blob: "x'00'",
  },
}

function sourceOf(value) {
  if (value instanceof Date) return 'new Date()'
  if (value instanceof Uint8Array) return 'new Uint8Array()'
  return Array.isArray(value) ? `[${value.map(sourceOf)}]` : JSON.stringify(value)
}

describe.each(targets)('on $name', (target) => {
  const fresh = useTarget(target)

  test("the written Tables fit what db.kysely gives, and Kysely's inserts", async () => {
    const columns = Object.entries(COLUMNS[target.dialect])
    const { db, url } = await fresh(`
      ${target.dialect === 'postgres' ? "create type mood as enum ('ok', 'sad');" : ''}
      create table every (${columns.map(([type], at) => `c${at} ${type} not null`)});
      insert into every values (${columns.map(([, value]) => value)});
      create table car (id $id, model varchar(9) not null, "first owner" varchar(9), doors int not null default 4,
        twice int generated always as (doors * 2) stored)`)
    const row = await db.kysely.selectFrom('every').selectAll().executeTakeFirstOrThrow()
    const tables = await engineOf(db).run('fresh', async ({ schema }) => schema.catalog.tables)
    const { folder } = makeProject({
      'tables.ts': describeSchema(tables, 'typescript', kindOfUrl(url)),
      'use.ts': `
        import type { Insertable, Selectable } from 'kysely'
        import type { Tables } from './tables.js'
        export const row: Selectable<Tables['every']> = { ${Object.entries(row).map(([name, value]) => `${name}: ${sourceOf(value)}`)} }
        export const least: Insertable<Tables['car']> = { model: 'Fiat' }
        export const car: Selectable<Tables['car']> = { id: 1, model: 'Fiat', 'first owner': null, doors: 4, twice: 8 }
        // @ts-expect-error
        export const noModel: Insertable<Tables['car']> = { doors: 2 }
        // @ts-expect-error
        export const computed: Insertable<Tables['car']> = { model: 'Fiat', twice: 2 }
        // @ts-expect-error
        export const doors: string = car.doors`,
    })
    const options = {
      strict: true,
      skipLibCheck: true,
      types: [],
      module: ts.ModuleKind.NodeNext,
      lib: ['lib.es2022.d.ts'],
    }
    const faults = ts.getPreEmitDiagnostics(ts.createProgram([join(folder, 'use.ts')], options))
    expect(faults.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([])
  })
})
