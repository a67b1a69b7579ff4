import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import Sqlite from 'libsql'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { from as copyFrom } from 'pg-copy-streams'
import { newFolder } from './workload.js'

export type Kind = 'postgres' | 'mysql' | 'sqlite'

/** A plain driver connection. */
export interface Plain {
  query(sql: string): Promise<unknown[][]>
  copy(sql: string, text: string): Promise<void>
  close(): Promise<void>
}

/** A new database, owned by an ordinary role. */
export interface Sandbox {
  kind: Kind
  url: string
  plain: Plain
}

export function kindOf(url: string): Kind {
  return url.startsWith('postgres') ? 'postgres' : url.startsWith('sqlite') ? 'sqlite' : 'mysql'
}

function plainSqlite(url: string): Plain {
  const file = new Sqlite(url.slice('sqlite:'.length))
  file.exec('PRAGMA foreign_keys = ON; PRAGMA synchronous = OFF')
  const run = (sql: string): unknown[][] => {
    if (sql.startsWith('SELECT')) return file.prepare(sql).raw().all() as unknown[][]
    file.exec(sql)
    return []
  }
  return {
    query: (sql) => Promise.resolve(run(sql)),
    copy: () => Promise.reject(new Error('SQLite has no COPY')),
    close: () => Promise.resolve(void file.close()),
  }
}

/** Like our own sessions, it does not wait for the disk at a commit, where a session can choose that. */
export async function plainConnection(url: string): Promise<Plain> {
  if (kindOf(url) === 'sqlite') return plainSqlite(url)
  if (url.startsWith('postgres')) {
    const client = new pg.Client(url)
    await client.connect()
    await client.query('SET synchronous_commit = off')
    return {
      query: async (text) => [await client.query({ text, rowMode: 'array' })].flat().at(-1)!.rows,
      copy: (sql, text) => pipeline(Readable.from([text]), client.query(copyFrom(sql))),
      close: () => client.end(),
    }
  }
  const connection = await mysql.createConnection({ uri: url, multipleStatements: true, rowsAsArray: true })
  return {
    query: async (sql) => (await connection.query(sql))[0] as unknown[][],
    copy: () => Promise.reject(new Error('MySQL has no COPY')),
    close: () => connection.end(),
  }
}

export async function withSandbox<T>(adminUrl: string, work: (sandbox: Sandbox) => Promise<T>): Promise<T> {
  const kind = kindOf(adminUrl)
  if (kind === 'sqlite') {
    const url = `sqlite:${join(newFolder(), 'bench_test.db')}`
    const plain = plainSqlite(url)
    return work({ kind, url, plain }).finally(() => plain.close())
  }
  const [role, password] = [`bench_${randomBytes(4).toString('hex')}`, randomBytes(8).toString('hex')]
  const name = `${role}_test`
  const { create, drop } = {
    postgres: {
      create: [`CREATE ROLE ${role} LOGIN PASSWORD '${password}'`, `CREATE DATABASE ${name} OWNER ${role}`],
      drop: [`DROP DATABASE ${name} WITH (FORCE)`, `DROP ROLE ${role}`],
    },
    mysql: {
      create: [
        `CREATE USER ${role} IDENTIFIED BY '${password}'`,
        `CREATE DATABASE ${name}`,
        `GRANT ALL ON ${name}.* TO ${role}`,
      ],
      drop: [`DROP DATABASE ${name}`, `DROP USER ${role}`],
    },
  }[kind]
  const admin = await plainConnection(adminUrl)
  for (const sql of create) await admin.query(sql)
  const url = Object.assign(new URL(adminUrl), { username: role, password, pathname: `/${name}` }).href
  const plain = await plainConnection(url)
  try {
    return await work({ kind, url, plain })
  } finally {
    await plain.close()
    for (const sql of drop) await admin.query(sql)
    await admin.close()
  }
}
