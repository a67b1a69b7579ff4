import { type Dialect, type Generated, Kysely, MysqlDialect, PostgresDialect, SqliteDialect } from 'kysely'
import Sqlite from 'libsql'
import { createPool } from 'mysql2'
import pg from 'pg'

export interface Tables {
  dealer: { id: number; name: string }
  /** The servers' drivers give a decimal as text, and SQLite's as a number. */
  car: { id: Generated<number>; model: string; price: string | number; dealer_id: number | null }
}

function dialectFor(url: string): Dialect {
  if (url.startsWith('postgres')) return new PostgresDialect({ pool: new pg.Pool({ connectionString: url }) })
  if (!/^(?:sqlite|file):/.test(url)) return new MysqlDialect({ pool: createPool(url) })
  return new SqliteDialect({ database: new Sqlite(url.replace(/^\w+:/, ''), { timeout: 5000 }) })
}

export function openDatabase(url: string): Kysely<Tables> {
  return new Kysely<Tables>({ dialect: dialectFor(url) })
}
