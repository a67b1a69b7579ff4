import { copyFileSync } from 'node:fs'
import { tableNames } from './schema.js'
import type { Kind, Sandbox } from './server.js'
import type { Workload } from './workload.js'

type Reset = () => Promise<unknown>
export type Baseline = (sandbox: Sandbox, workload: Workload) => Reset

/** TRUNCATE every table, then multi-row INSERTs. */
export function usualStatements(kind: Kind, workload: Workload): string[] {
  const names = tableNames(workload.schema)
  const truncate =
    kind === 'postgres'
      ? [`TRUNCATE ${names.join()} RESTART IDENTITY`]
      : [
          'SET foreign_key_checks = 0',
          ...names.map((name) => `TRUNCATE ${name}`),
          'SET foreign_key_checks = 1',
        ]
  return [...truncate, ...workload.inserts()]
}

export function usual({ kind, plain }: Sandbox, workload: Workload): Reset {
  const statements = usualStatements(kind, workload)
  return async () => {
    for (const sql of statements) await plain.query(sql)
  }
}

/** DELETE from every table and multi-row INSERTs, prebuilt, in one round trip and one transaction. */
export function tunedStatement(workload: Workload): string {
  const deletes = tableNames(workload.schema)
    .reverse()
    .map((name) => `DELETE FROM ${name}`)
  return ['BEGIN', ...deletes, ...workload.inserts(), 'COMMIT'].join(';')
}

export function tuned({ plain }: Sandbox, workload: Workload): Reset {
  const sql = tunedStatement(workload)
  return () => plain.query(sql)
}

/** For SQLite: copy a loaded file over the database. It is safe only while no connection is in a transaction. */
export function template(sandbox: Sandbox, workload: Workload): Reset {
  const file = sandbox.url.slice('sqlite:'.length)
  let made: Promise<unknown> | undefined
  return async () => {
    await (made ??= tuned(sandbox, workload)().then(() => copyFileSync(file, `${file}.template`)))
    copyFileSync(`${file}.template`, file)
  }
}

/** Prebuilt COPY on PostgreSQL, prebuilt multi-row INSERTs on MySQL, into empty tables. */
export function raw({ kind, plain }: Sandbox, workload: Workload): Reset {
  const [copies, inserts] = kind === 'postgres' ? [workload.copies(), []] : [[], workload.inserts()]
  return async () => {
    await plain.query('BEGIN')
    for (const [sql, text] of copies) await plain.copy(sql, text)
    for (const sql of inserts) await plain.query(sql)
    await plain.query('COMMIT')
  }
}
