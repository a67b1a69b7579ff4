import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { cloneName, withDatabase } from '../../src/dialects/clone.js'
import * as mysql from '../../src/dialects/mysql/clone.js'
import * as postgres from '../../src/dialects/postgres/clone.js'
import { allowTriggers, allServers, needsSuper, plainConnection, runOnce } from '../support/servers.js'
import { leaveOutOfQuickRun, skipUnlessItApplies } from '../support/skips.js'

const OPTIONS = { lockTimeout: 1000, timeout: 60_000, approve() {} }

const SCHEMAS = {
  postgres: () => [
    `CREATE TABLE maker (id serial PRIMARY KEY, name text);
     CREATE TABLE car (id serial PRIMARY KEY, maker_id int REFERENCES maker);
     CREATE TABLE log (note text);
     CREATE SEQUENCE ticket;
     CREATE FUNCTION cars() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM car';
     CREATE VIEW a_total AS SELECT cars();
     CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO log VALUES (NEW.id); RETURN NEW; END';
     CREATE TRIGGER note AFTER INSERT ON car FOR EACH ROW EXECUTE FUNCTION note()`,
  ],
  mysql: (name) => [
    'CREATE TABLE maker (id serial PRIMARY KEY, name text)',
    `CREATE TABLE car (id serial PRIMARY KEY, maker_id bigint unsigned, FOREIGN KEY (maker_id) REFERENCES ${name}.maker (id))`,
    'CREATE TABLE log (note text)',
    `CREATE FUNCTION cars() RETURNS int READS SQL DATA RETURN (SELECT count(${name}.id) FROM ${name}.car AS ${name})`,
    `CREATE VIEW z_total AS SELECT ${name}.cars() AS n FROM ${name}.maker LIMIT 1`,
    'CREATE VIEW a_total AS SELECT n FROM z_total',
    `CREATE TRIGGER ${name}.note AFTER INSERT ON "${name}".car FOR EACH ROW BEGIN INSERT INTO "${name}" . log VALUES (NEW.id); END`,
  ],
}

const ROWS = [
  "INSERT INTO maker (name) VALUES ('é😀'), ('gone')",
  "DELETE FROM maker WHERE name = 'gone'",
  'INSERT INTO car (maker_id) VALUES (1)',
]

describe.each(allServers)('$name', (server) => {
  const { cloneDatabase } = { postgres, mysql }[server.dialect]
  const copyOf = async ({ url }, options = {}) => {
    const copy = await cloneDatabase(url, '0', { ...OPTIONS, ...options })
    onTestFinished(() => copy.drop().catch(() => {}))
    return copy
  }
  async function database(options = {}) {
    const source = await server.createDatabase({ mayCreateDatabases: true, ...options })
    onTestFinished(() => source.drop())
    return source
  }
  async function connectTo(url) {
    const connection = await plainConnection(url)
    onTestFinished(() => connection.close())
    return connection
  }

  test('a copy has everything, and nothing done in it reaches the source', async () => {
    const source = await database()
    await runOnce(source.url, ...SCHEMAS[server.dialect](source.name), ...ROWS)
    await allowTriggers(source.url)
    const copy = await copyOf(source)
    const { rows } = await connectTo(copy.url)
    await rows("INSERT INTO maker (name) VALUES ('new'); INSERT INTO car (maker_id) VALUES (3)")
    expect(await rows('SELECT id, name FROM maker ORDER BY id')).toEqual([
      ['1', 'é😀'],
      ['3', 'new'],
    ])
    expect(await rows('SELECT note FROM log ORDER BY note')).toEqual([['1'], ['2']])
    expect(await rows('SELECT * FROM a_total')).toEqual([['2']])
    await expect(rows('INSERT INTO car (maker_id) VALUES (9)')).rejects.toThrow(/foreign key/)
    expect(await runOnce(source.url, 'SELECT count(*), cars() FROM log')).toEqual([['1', '1']])

    await rows('BEGIN; DELETE FROM log')
    await copy.drop()
    await copy.drop()
    expect(await source.databases()).toEqual([source.name])
  })

  test('workers copy at the same moment, and only what killed ones left is swept', async () => {
    leaveOutOfQuickRun()
    const source = await database()
    await runOnce(source.url, ...SCHEMAS[server.dialect](source.name))
    await allowTriggers(source.url)
    const lookalike = `${source.name}_w0_0123abcd`
    await runOnce(source.url, `CREATE DATABASE "${lookalike}"`)
    const workers = ['0', '1', '2', '3'].map((worker) => {
      const script = [join(import.meta.dirname, 'clone-run.ts'), server.dialect, source.url, worker]
      const child = spawn(process.execPath, ['--import', 'tsx', ...script], {
        stdio: ['pipe', 'pipe', 'inherit'],
      })
      onTestFinished(() => void child.kill())
      return child
    })
    const names = await Promise.all(
      workers.map(async ({ stdout }) => String(await once(stdout, 'data')).trim()),
    )
    expect((await source.databases()).sort()).toEqual([source.name, lookalike, ...names].sort())

    workers[0].kill('SIGKILL')
    workers[1].stdin.end()
    await Promise.all(workers.slice(0, 2).map((child) => once(child, 'exit')))
    await sleep(300)
    const { name } = await copyOf(source)
    expect((await source.databases()).sort()).toEqual(
      [source.name, lookalike, name, ...names.slice(2)].sort(),
    )
  })

  test('a copy that has lost its mark is not dropped', async () => {
    const source = await database()
    const copy = await copyOf(source)
    const unmark = {
      postgres: `COMMENT ON DATABASE "${copy.name}" IS 'mine'`,
      mysql: 'DROP TABLE _cucumber_db_copy',
    }
    await runOnce(copy.url, unmark[server.dialect])
    await copy.drop()
    expect(await source.databases()).toContain(copy.name)
  })

  test('the guard is asked first', async () => {
    const source = await database({ suffix: 'live' })
    const approve = (name) => {
      throw new Error(`not ${name}`)
    }
    await expect(copyOf(source, { approve })).rejects.toThrow(new Error(`not ${source.name}`))
    expect(await source.databases()).toEqual([source.name])
  })

  test('a role that may not create databases is told both ways out, and the grant works', async () => {
    const source = await database({ mayCreateDatabases: false })
    const error = await copyOf(source).catch((thrown) => thrown)
    expect(error).toMatchObject({ code: 'COPY_FAILED', message: expect.stringContaining('{worker}') })
    expect(error.message).not.toContain(source.password)
    await runOnce(server.adminUrl, /grant the right \((.*)\), or/.exec(error.message)[1])
    await copyOf(source)
  })

  test('a long, odd name is cut to fit', async () => {
    const source = await database({ suffix: `Test-é ${'x'.repeat(40)}` })
    if (server.dialect === 'mysql')
      await runOnce(server.adminUrl, `GRANT ALL ON "${source.role}%".* TO ${source.role}`)
    expect(await runOnce((await copyOf(source)).url, 'SELECT 1')).toEqual([['1']])
  })

  if (server.dialect === 'postgres')
    describe('on PostgreSQL', () => {
      test("the database's settings and grants come along", async () => {
        const source = await database()
        await runOnce(
          source.adminUrl,
          `ALTER DATABASE ${source.name} SET search_path = "A b", public`,
          `ALTER DATABASE ${source.name} SET app.shop = 'a b\\c'`,
          `ALTER DATABASE ${source.name} SET log_statement = 'none'`,
          `ALTER ROLE ${source.role} IN DATABASE ${source.name} SET work_mem = '7MB'`,
          `REVOKE CONNECT ON DATABASE ${source.name} FROM PUBLIC`,
        )
        const settings = `SELECT current_setting('search_path'), current_setting('app.shop'), current_setting('work_mem'),
        has_database_privilege('public', current_database(), 'CONNECT')`
        expect(await runOnce((await copyOf(source)).url, settings)).toEqual([
          ['"A b", public', 'a b\\c', '7MB', 'f'],
        ])
      })

      test('someone on the source is named and left alone, or waited for', async () => {
        const source = await database()
        const visitor = await connectTo(`${source.adminUrl}?application_name=psql`)
        const [[pid]] = await visitor.rows('SELECT pg_backend_pid()')
        await expect(copyOf(source)).rejects.toThrow(
          new RegExp(`process ${pid} \\(user .*application "psql"`),
        )
        expect(await visitor.rows('SELECT 1')).toEqual([['1']])
        await Promise.all([copyOf(source, { lockTimeout: 10_000 }), sleep(300).then(visitor.close)])
      })
    })

  if (server.dialect === 'mysql')
    describe('on MySQL', () => {
      test('odd columns, trigger order, dynamic SQL and the collation come along', async () => {
        const source = await database()
        await runOnce(
          source.url,
          'ALTER DATABASE COLLATE latin1_german1_ci',
          "SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO'",
          `CREATE TABLE t (id int AUTO_INCREMENT PRIMARY KEY, twice int AS (hidden * 2) STORED, day date,
           hidden int INVISIBLE, bytes binary(2) DEFAULT 0xff00, note varchar(99) DEFAULT '${source.name}.t')`,
          "INSERT INTO t (id, day, hidden) VALUES (0, '0000-00-00', 5)",
          "CREATE TRIGGER a BEFORE INSERT ON t FOR EACH ROW SET NEW.note = CONCAT(NEW.note, ' a\\'é')",
          "CREATE TRIGGER b BEFORE INSERT ON t FOR EACH ROW PRECEDES a SET NEW.note = CONCAT(NEW.note, ' b')",
          `CREATE PROCEDURE more() BEGIN PREPARE s FROM 'INSERT INTO ${source.name}.t (id) VALUES (1)'; EXECUTE s; END`,
        )
        await runOnce(
          source.adminUrl,
          'CREATE VIEW by_admin AS SELECT id, twice, day, hidden, HEX(bytes), note FROM t',
        )
        await allowTriggers(source.url)
        const { rows } = await connectTo((await copyOf(source)).url)
        await rows('CALL more()')
        expect(await rows('SELECT * FROM by_admin ORDER BY id')).toEqual([
          ['0', '10', '0000-00-00', '5', 'FF00', `${source.name}.t`],
          ['1', null, null, null, 'FF00', `${source.name}.t b a'é`],
        ])
        expect(await rows('SELECT @@collation_database')).toEqual([['latin1_german1_ci']])
      })

      test('a trigger that the binary log forbids is not left out in silence', async () => {
        const source = await database()
        skipUnlessItApplies(await needsSuper(source.url), 'binary log')
        await runOnce(
          source.url,
          'CREATE TABLE t (id int)',
          'CREATE TRIGGER a BEFORE INSERT ON t FOR EACH ROW DO 1',
        )
        await expect(copyOf(source)).rejects.toThrow(
          /trigger `a` failed.*Set log_bin_trust_function_creators.*{worker}/,
        )
        expect(await source.databases()).toEqual([source.name])
      })

      test('events come along with their schedule and state, and work on the copy', async () => {
        const source = await database()
        await runOnce(
          source.url,
          "CREATE TABLE t (id int); SET time_zone = '+05:30'",
          `CREATE EVENT tidy ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01 03:00:00' DO DELETE FROM ${source.name}.t`,
          "CREATE EVENT paused ON SCHEDULE AT '2037-02-01' ON COMPLETION PRESERVE DISABLE COMMENT 'é' DO DO 1",
        )
        const copy = await copyOf(source)
        const events = `SELECT event_name, time_zone, execute_at, interval_field, starts, status, on_completion, event_comment,
          REPLACE(REPLACE(event_definition, '\`', ''), CONCAT(DATABASE(), '.'), 'own.')
          FROM information_schema.events WHERE event_schema = DATABASE() ORDER BY 1`
        const copied = await runOnce(copy.url, events)
        expect(copied).toEqual(await runOnce(source.url, events))
        expect(copied.map((row) => row.at(-1))).toEqual(['DO 1', 'DELETE FROM own.t'])
      })

      test('a check with an emoji holds in the copy', async () => {
        const source = await database()
        await runOnce(source.url, "CREATE TABLE t (mood text, CHECK (mood = '😀'))")
        const { rows } = await connectTo((await copyOf(source)).url)
        await rows("INSERT INTO t VALUES ('😀')")
        await expect(rows("INSERT INTO t VALUES ('????')")).rejects.toThrow(/constraint/i)
      })

      test("MariaDB's sequences and versioned tables come along", async () => {
        const source = await database()
        skipUnlessItApplies(
          String(await runOnce(source.url, 'SELECT VERSION()')).includes('MariaDB'),
          'sequences',
        )
        const insert = 'INSERT INTO a () VALUES ()'
        await runOnce(
          source.url,
          'CREATE SEQUENCE s NOCACHE',
          "CREATE TABLE a (id int DEFAULT NEXTVAL(s), b text DEFAULT '?') WITH SYSTEM VERSIONING",
          'CREATE TABLE b (id int DEFAULT NEXTVAL(s))',
          insert,
        )
        const copy = await copyOf(source)
        for (const { url } of [copy, source])
          expect(await runOnce(url, insert, 'SELECT id FROM a')).toEqual([['1'], ['2']])
      })

      test('a table that the server cannot spell keeps its values, foreign key and next id', async () => {
        const source = await database()
        await runOnce(
          source.url,
          `CREATE TABLE t (id int AUTO_INCREMENT PRIMARY KEY, mood enum('😀', '😢') DEFAULT '😢', parent int,
           FOREIGN KEY (parent) REFERENCES t (id)) AUTO_INCREMENT = 7 CHARSET utf8mb4 COLLATE utf8mb4_bin`,
        )
        const { rows } = await connectTo((await copyOf(source)).url)
        expect(await rows('INSERT INTO t () VALUES (); SELECT id, mood FROM t')).toEqual([['7', '😢']])
        await rows('INSERT INTO t (parent) VALUES (7)')
        await expect(rows('INSERT INTO t (parent) VALUES (1)')).rejects.toThrow(/foreign key/)
      })

      test("another's open transaction neither blocks the copy nor shows in it", async () => {
        const source = await database()
        await runOnce(source.url, 'CREATE TABLE t (id int PRIMARY KEY)')
        await (await connectTo(source.url)).rows('BEGIN; INSERT INTO t VALUES (1)')
        expect(await runOnce((await copyOf(source)).url, 'SELECT id FROM t')).toEqual([])
      })

      test('what cannot be copied is named, and nothing is left', async () => {
        const source = await database()
        await runOnce(
          source.url,
          'CREATE TABLE t (id int)',
          'CREATE VIEW broken AS SELECT id FROM t',
          'DROP TABLE t',
        )
        await expect(copyOf(source)).rejects.toMatchObject({
          code: 'COPY_FAILED',
          message: expect.stringContaining('broken'),
        })
        await runOnce(source.adminUrl, 'DROP VIEW broken', 'CREATE PROCEDURE secret() SELECT 1')
        await expect(copyOf(source)).rejects.toThrow(/may not read the body of procedure `secret`/)
        expect(await source.databases()).toEqual([source.name])
      })
    })
})

test('names fit, and URLs keep everything but the database', () => {
  expect(Buffer.byteLength(cloneName('é'.repeat(60), '12'))).toBeLessThanOrEqual(63)
  expect(withDatabase('postgres://me@/shop?host=/run/pg', 'a b')).toBe('postgres://me@/a%20b?host=/run/pg')
  expect(withDatabase('mysql://me:p$1@host:1', 'a')).toBe('mysql://me:p$1@host:1/a')
})
