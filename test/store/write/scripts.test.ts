import { execFileSync, spawnSync } from 'node:child_process'
import { sql as raw } from 'kysely'
import { describe, expect, test } from 'vitest'
import { folderOf } from '../../dataset/files.js'
import { allowTriggers, databases } from '../../support/servers.js'
import { ddl, targets, useTarget } from '../../support/targets.js'
import { CARS, lines, refusal, runScript, trigger } from './support.js'

const AWKWARD = "a;'\\\n-- $$ /*\té"

function dump(tool, url, flags) {
  if (tool === 'sqlite3')
    return execFileSync(tool, [url.slice('sqlite:'.length), flags.join(' ')], { encoding: 'utf8' })
  const { hostname, port, username, password, pathname } = new URL(url)
  const where =
    tool === 'pg_dump' ? [url] : ['-h', hostname, '-P', port || '3306', '-u', username, pathname.slice(1)]
  return execFileSync(tool, [...flags, ...where], {
    encoding: 'utf8',
    env: { ...process.env, MYSQL_PWD: password },
  })
}

describe.each(targets)('SQL scripts on $name', (target) => {
  const fresh = useTarget(target)
  const { dialect } = target

  test('the schema is read again, ids follow, and settings stay behind', async () => {
    const { db, sql } = await fresh(CARS)
    await db.clean()
    const [setting, question] = {
      mysql: [
        "set foreign_key_checks = 0, time_zone = '+05:00', names latin1",
        'select @@foreign_key_checks, @@time_zone',
      ],
      postgres: [
        "set search_path = ''; set time zone 'Asia/Tokyo'",
        "select current_setting('search_path') a, current_setting('TimeZone') b",
      ],
      sqlite: ['pragma foreign_keys = off', 'pragma foreign_keys'],
    }[dialect]
    const ask = async () => (await raw.raw(question).execute(db.kysely)).rows
    const before = await ask()
    await runScript(
      db,
      `alter table car add note varchar(9); begin; insert into car (id) values (7); commit; ${setting}`,
    )
    expect(await ask()).toEqual(before)
    await sql('insert into car (price) values (1)')
    await db.apply({ car: [{ note: 'é' }] })
    expect(await lines(sql('select id, note from car order by id'))).toEqual(['7 NULL', '8 NULL', '9 é'])
    expect(await refusal(db.apply({ car: [{ owner_id: 4 }] }))).toMatch(/^DANGLING_REFERENCE/)
  })

  test('a failed script names its line, and leaves no rows', async () => {
    const { db, sql } = await fresh(CARS)
    const script =
      'begin;\ninsert into car (id) values (1);\ncommit;\n-- next\ninsert into nowhere values (1);'
    expect(await refusal(runScript(db, script))).toMatch(/^SQL_FAILED script.sql:5: .*nowhere/)
    expect(await sql('select * from car')).toEqual([])
    const leave = {
      mysql: 'use elsewhere;',
      postgres: '\\connect elsewhere',
      sqlite: "attach 'elsewhere' as e",
    }[dialect]
    expect(await refusal(runScript(db, `insert into car (id) values (1);\n${leave}`))).toMatch(
      /script.sql:2: .*database/,
    )
    expect(await sql('select * from car')).toEqual([])
  })

  const tool = { mysql: 'mysqldump', postgres: 'pg_dump', sqlite: 'sqlite3' }[dialect]
  const server = databases.find((each) => each.dialect === dialect)
  const variants = {
    mysql: [
      ['--no-tablespaces'],
      ['--no-tablespaces', '--hex-blob', '--skip-extended-insert', '--no-autocommit', '--routines'],
    ],
    postgres: [['--no-owner'], ['--no-owner', '--inserts', '--clean', '--if-exists']],
    sqlite: [['.dump', '--newlines']],
  }[dialect]
  if (server && !spawnSync(tool, ['--version']).error) {
    const freshSource = useTarget(server)
    test.each(variants.map((flags) => [flags.join(' '), flags]))(
      `runs the output of ${tool} %s`,
      async (_, flags) => {
        const source = await freshSource(
          `${CARS}; create table trail (id $id); create view models as select model from car;
        ${trigger(dialect, 'added', 'after insert on car', 'insert into trail values (new.id)')}`,
        )
        await source.db.seed({ owner: [{ name: AWKWARD }], car: [{ id: 4, owner_id: 1 }] })
        // Only an administrator may name another user as the definer.
        const text = dump(tool, source.url, flags).replace(/DEFINER=\S+?%[`"]/g, '')
        const { db, sql, url } = await fresh()
        await allowTriggers(url)
        await runScript(db, text)
        await db.apply({ car: [{ model: 'new' }] })
        expect(await sql('select name from owner')).toEqual([[AWKWARD]])
        expect(
          await lines(
            sql('select max(id), (select count(*) from trail), (select count(*) from models) from car'),
          ),
        ).toEqual(['5 2 2'])
      },
    )
  }
})

describe.each(databases)('"migrate" on $name', (server) => {
  const fresh = useTarget(server)

  test('runs a folder in order, only while there are no tables', async () => {
    const { folder } = folderOf({
      'V2__cars.sql': ddl(server.dialect, CARS),
      'V10__note.sql': "alter table car add note text; insert into car (note) values ('first')",
    })
    const { open, sql } = await fresh('', { migrate: folder })
    await open()
    expect(await lines(sql('select note from car'))).toEqual(['first'])
  })

  test('runs a function, whatever is there', async () => {
    const { db, sql } = await fresh(CARS, {
      migrate: (kysely) => kysely.schema.createTable('t').addColumn('v', 'integer').execute(),
    })
    await db.seed({ t: [{ v: 1 }] })
    expect(await sql('select * from t')).toEqual([['1']])
  })

  test('a failure names the file, and says what is left', async () => {
    const { folder } = folderOf({ '1.sql': 'create table a (v int)', '2.sql': '\ncreate tabel b (v int)' })
    const { open } = await fresh()
    expect(await refusal(open({ migrate: folder }))).toMatch(/^SQL_FAILED .*2.sql:2: .*drop them/s)
    expect(await refusal(open({ migrate: () => Promise.reject(new Error('boom')) }))).toMatch(
      /^SQL_FAILED .*"migrate".*boom/,
    )
  })
})
