import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { openDatabase } from '../../src/store/open/open.js'
import { settingsFrom } from '../../src/config/settings.js'
import { validateConfig } from '../../src/config/validate.js'
import { databaseOn, engineOf } from '../../src/engine/database.js'
import { Engine } from '../../src/engine/engine.js'
import { withCall } from '../../src/store/session/call.js'
import { connect } from '../../src/index.js'
import { databases, plainConnection, runOnce } from './servers.js'
import { IS_QUICK, leaveOutOfQuickRun } from './skips.js'
import { respelled } from './sqlite-sql.js'

const embedded = { name: 'embedded', dialect: 'postgres' }

/** The embedded database, SQLite, and the servers. */
export const targets = [...databases, embedded]

/** Lets one schema serve every database: `$id` is a generated key, and names may be double-quoted. */
export function ddl(dialect, sql) {
  const words = {
    postgres: { $id: 'serial primary key', $bytes: 'bytea', $timestamp: 'timestamp(6)' },
    mysql: { $id: 'int auto_increment primary key', $bytes: 'longblob', $timestamp: 'datetime(6)' },
    sqlite: { $id: 'integer primary key autoincrement', $bytes: 'blob', $timestamp: 'datetime' },
  }[dialect]
  const text = sql.replace(/\$(?:id|bytes|timestamp)\b/g, (word) => words[word])
  // MySQL wants a default of the column's own precision.
  if (dialect === 'mysql') return text.replace(/datetime\(6\) default current_timestamp(?!\()/g, '$&(6)')
  return dialect === 'sqlite' ? respelled(text) : text
}

const DROP_SCHEMAS = `DO $$ DECLARE name text; BEGIN
  FOR name IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_|^information_schema$'
  LOOP EXECUTE format('DROP SCHEMA %I CASCADE', name); END LOOP; END $$; CREATE SCHEMA public`

/**
 * Call it in a `describe`. Gives `fresh(schema, options)`, which makes a blank database with that schema for
 * the current test: `db` is the product, as an ordinary role, and `sql` asks through a plain connection.
 */
export function useTarget(target) {
  // Starting the embedded database is slow, so tests share one and reach it by its URL.
  let shared
  if (target === embedded && !IS_QUICK) {
    beforeAll(async () => {
      shared = await openDatabase(settingsFrom({}))
    })
    afterAll(() => shared.close())
  }
  return async function fresh(schema = '', options = {}) {
    if (target === embedded) leaveOutOfQuickRun()
    const made = shared ? { url: await shared.url() } : await target.createDatabase()
    if (shared) await runOnce(made.url, DROP_SCHEMAS)
    const plain = await plainConnection(made.url)
    const opened = []
    onTestFinished(async () => {
      await plain.close()
      for (const db of opened) await db.close()
      await made.drop?.()
    })
    if (schema) await plain.rows(ddl(target.dialect, schema))
    const open = async (more = {}) => {
      const db = shared
        ? await connectTo(shared, { ...options, ...more })
        : await connect({ url: made.url, ...options, ...more })
      opened.push(db)
      return db
    }
    return { ...made, db: await open(), open, sql: (text) => plain.rows(ddl(target.dialect, text)) }
  }
}

function databaseWith(opened, options) {
  return databaseOn(
    new Engine(opened, settingsFrom(validateConfig(options, 'connect()')), {}),
    async () => {},
  )
}

/** The same open database under other options, as a scenario with a tag has it. */
export function withOptions(db, options) {
  return databaseWith(engineOf(db).opened, options)
}

async function connectTo(opened, options) {
  const db = databaseWith(opened, options)
  await withCall(settingsFrom({}), (call) => opened.store.catalog(call, 'fresh'))
  return db
}

/** What a promise rejects with. Fails if it does not. */
export async function failure(promise) {
  const outcome = await promise.then(
    () => undefined,
    (error) => ({ error }),
  )
  if (!outcome) throw new Error('Expected a failure, but it succeeded.')
  return outcome.error
}
