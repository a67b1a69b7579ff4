import { type Generated, Kysely, MysqlDialect, PostgresDialect } from 'kysely'
import { createPool } from 'mysql2'
import pg from 'pg'

export interface Tables {
  dealer: { id: number; name: string }
  /** Both drivers give a decimal as text. */
  car: { id: Generated<number>; model: string; price: string; dealer_id: number | null }
}

export function openDatabase(url: string): Kysely<Tables> {
  const dialect = url.startsWith('postgres')
    ? new PostgresDialect({ pool: new pg.Pool({ connectionString: url }) })
    : new MysqlDialect({ pool: createPool(url) })
  return new Kysely<Tables>({ dialect })
}
