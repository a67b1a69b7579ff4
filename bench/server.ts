import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { from as copyFrom } from 'pg-copy-streams'

export type Kind = 'postgres' | 'mysql'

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

export async function plainConnection(url: string): Promise<Plain> {
  if (url.startsWith('postgres')) {
    const client = new pg.Client(url)
    await client.connect()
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
  const kind = adminUrl.startsWith('postgres') ? 'postgres' : 'mysql'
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
