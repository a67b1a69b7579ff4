import { mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { findLibrary } from '../../src/dialects/sqlite/libraries.js'
import { statementsIn } from '../../src/dialects/sqlite/statements.js'
import { addsConstraint, forSqlite } from './sqlite-sql.js'

// The library that is loaded first serves the product too: libsql, node:sqlite, or the path of a better-sqlite3.
createRequire(import.meta.url)(process.env.TEST_SQLITE_LIBRARY || 'libsql')
const library = findLibrary()

const PATIENCE_MS = 20_000

/** A decimal gets the zeros of its declared scale, as on a server. */
function asText(cell, { type }) {
  if (cell === null) return null
  const scale = Number(/^(?:decimal|numeric)\(\d+, ?(\d+)\)$/i.exec(type)?.[1])
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(cell) ?? []
  if (scale && whole) return `${whole}.${fraction.padEnd(scale, '0')}`
  return cell instanceof Uint8Array ? `\\x${Buffer.from(cell).toString('hex')}` : String(cell)
}

/** A plain connection. It waits for locks without blocking, as their holder may be in this process. */
export function plainSqlite(url) {
  const database = library.open(url.replace(/^\w+:|\?.*/g, ''))
  database.exec('pragma synchronous = off')
  let isOpen = true
  async function run(sql) {
    // The servers take this too.
    if (/^rollback$/i.test(sql) && !database.inTransaction) return []
    for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(5)) {
      try {
        if (!/^(?:select|with|values|pragma [^=]*$)|\breturning\b/i.test(sql)) return database.exec(sql) ?? []
        database.exec('select 1 from sqlite_master limit 1')
        const statement = database.prepare(sql, 'exact')
        const columns = statement.columns()
        return statement.all([]).map((row) => row.map((cell, at) => asText(cell, columns[at])))
      } catch (error) {
        if (error.message !== 'database is locked' || Date.now() > deadline) throw error
      }
    }
  }
  return {
    async rows(text) {
      let rows = []
      for (const sql of statementsIn(text).map(forSqlite))
        rows = (await addsConstraint(sql, run)) ? [] : await run(sql)
      return rows
    },
    async close() {
      if (!isOpen) return
      isOpen = false
      if (database.inTransaction) database.exec('rollback')
      database.close()
    },
  }
}

export const sqlite = {
  name: 'sqlite',
  dialect: 'sqlite',
  /** A new, empty file in a folder of its own. `databases` also lists the clones beside it. */
  async createDatabase({ suffix = 'test' } = {}) {
    const folder = realpathSync(mkdtempSync(join(tmpdir(), 'cucumber-db-')))
    const name = `shop_${suffix}.db`
    const path = join(folder, name)
    writeFileSync(path, '')
    return {
      name,
      path,
      password: 'a file has no password',
      url: `sqlite:${path}`,
      adminUrl: `sqlite:${path}`,
      databases: async () => readdirSync(folder).filter((file) => file.endsWith('.db')),
      drop: async () => rmSync(folder, { recursive: true, force: true }),
    }
  },
}
