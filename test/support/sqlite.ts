import { mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import Database from 'libsql'
import { statementsIn } from '../../src/dialects/sqlite/statements.js'

const PATIENCE_MS = 20_000

function asText(cell) {
  if (cell === null) return null
  return Buffer.isBuffer(cell) ? `\\x${cell.toString('hex')}` : String(cell)
}

/** A plain libsql connection. It waits for locks without blocking, as their holder may be in this process. */
export function plainSqlite(url) {
  const database = new Database(url.replace(/^\w+:|\?.*/g, ''))
  database.exec('pragma synchronous = off')
  let isOpen = true
  async function run(sql) {
    for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(5)) {
      try {
        if (!/^(?:select|with|values|pragma [^=]*$)|\breturning\b/i.test(sql)) return database.exec(sql) ?? []
        database.exec('select 1 from sqlite_master limit 1')
        return database
          .prepare(sql)
          .raw(true)
          .safeIntegers(true)
          .all([])
          .map((row) => row.map(asText))
      } catch (error) {
        if (error.code !== 'SQLITE_BUSY' || Date.now() > deadline) throw error
      }
    }
  }
  return {
    async rows(text) {
      let rows = []
      for (const sql of statementsIn(text)) rows = await run(sql)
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
