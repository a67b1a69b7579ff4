import { randomBytes } from 'node:crypto'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { TestRunner } from 'vitest'
import { ON_MYSQL } from '../../scripts/results.js'
import { plainSqlite, sqlite } from './sqlite.js'

const PASSWORD = 'pa55-never-shown'

/** A plain driver connection that gives every value as the server's text. */
export async function plainConnection(url) {
  if (/^(?:sqlite|file):/.test(url)) return plainSqlite(url)
  if (url.startsWith('postgres')) {
    const client = new pg.Client({ connectionString: url, types: { getTypeParser: () => (text) => text } })
    client.on('error', () => {})
    await client.connect()
    await client.query("SET TIME ZONE 'UTC'")
    return {
      rows: async (text) => [await client.query({ text, rowMode: 'array' })].flat().at(-1).rows,
      close: () => client.end(),
    }
  }
  const connection = await mysql.createConnection({
    uri: url,
    multipleStatements: true,
    allowPublicKeyRetrieval: true,
    rowsAsArray: true,
    typeCast: (field) => field.string('utf8'),
  })
  connection.on('error', () => {})
  // ANSI_QUOTES lets one test's SQL run on every database.
  await connection.query("SET time_zone = '+00:00', sql_mode = CONCAT(@@sql_mode, ',ANSI_QUOTES')")
  // MySQL would report day-old auto-increment values.
  await connection.query('SET @any = 0 /*!80003 , information_schema_stats_expiry = 0 */')
  return {
    rows: async (text) => {
      if (CREATES_PROGRAM.test(text) && (await needsSuper(url))) return createAsAdmin(url, text)
      const [rows, fields] = await connection.query(text)
      const isSeveral = Array.isArray(fields) && fields.every((f) => f === undefined || Array.isArray(f))
      const last = isSeveral ? rows.at(-1) : rows
      return Array.isArray(last) ? last : []
    },
    close: () => connection.end().catch(() => {}),
  }
}

const CREATES_PROGRAM = /\bcreate (?:trigger|function)\b/i

/** With a binary log, which MySQL has by default, only a user with SUPER may create triggers and functions. */
export async function needsSuper(url) {
  if (!url.startsWith('mysql') || new URL(url).username === new URL(process.env.TEST_MYSQL_URL).username)
    return false
  const [[isNeeded]] = await runOnce(url, 'SELECT @@log_bin AND NOT @@log_bin_trust_function_creators')
  return isNeeded === '1'
}

/** For a test in which the product itself creates triggers, as in a clone. */
export async function allowTriggers(url) {
  if (url && (await needsSuper(url)))
    await runOnce(process.env.TEST_MYSQL_URL, `GRANT SUPER ON *.* TO ${new URL(url).username}`)
}

/** What it creates still belongs to the URL's user. */
function createAsAdmin(url, text) {
  const { username, pathname } = new URL(url)
  const owned = text.replace(
    /\bcreate (?=trigger|function|procedure|view|event)/gi,
    `$&definer = ${username} `,
  )
  return runOnce(urlWith(process.env.TEST_MYSQL_URL, { pathname }), owned)
}

export async function runOnce(url, ...statements) {
  const connection = await plainConnection(url)
  try {
    let rows
    for (const statement of statements) rows = await connection.rows(statement)
    return rows
  } finally {
    await connection.close()
  }
}

function urlWith(url, parts) {
  return Object.assign(new URL(url), parts).href
}

const postgres = {
  name: 'postgres',
  dialect: 'postgres',
  variable: 'TEST_POSTGRES_URL',
  create: (name, role, mayCreateDatabases) => [
    `CREATE ROLE ${role} LOGIN PASSWORD '${PASSWORD}' ${mayCreateDatabases ? 'CREATEDB' : ''}`,
    `CREATE DATABASE "${name}" OWNER ${role}`,
  ],
  listLike: (name) => `SELECT datname FROM pg_database WHERE position('${name}' in datname) = 1`,
  dropDatabase: (name) => `DROP DATABASE "${name}" WITH (FORCE)`,
  dropRole: (role) => `DROP ROLE ${role}`,
}

const mariadb = {
  name: 'mysql',
  dialect: 'mysql',
  variable: 'TEST_MYSQL_URL',
  create: (name, role, mayCreateDatabases) => [
    `CREATE USER ${role}@'%' IDENTIFIED BY '${PASSWORD}'`,
    `CREATE DATABASE "${name}"`,
    `GRANT ALL ON "${name}${mayCreateDatabases ? '%' : ''}".* TO ${role}@'%'`,
  ],
  listLike: (name) =>
    `SELECT schema_name FROM information_schema.schemata WHERE position('${name}' in schema_name) = 1`,
  dropDatabase: (name) => `SET foreign_key_checks = 0, lock_wait_timeout = 20; DROP DATABASE "${name}"`,
  dropRole: (role) => `DROP USER ${role}@'%'`,
}

/** CI runs the tests of MySQL again on a second server, and chooses them by name. */
function requireInName(word) {
  const name = TestRunner.getCurrentTest()?.fullTestName
  if (name && !word.test(name)) throw new Error(`The name of this test must match ${word}.`)
}

function server(sql) {
  const adminUrl = process.env[sql.variable]
  return {
    name: sql.name,
    dialect: sql.dialect,
    isServer: true,
    variable: sql.variable,
    adminUrl,
    /** A new database and an ordinary role that owns it. `drop` also removes databases named after it. */
    async createDatabase({ suffix = 'test', mayCreateDatabases = false } = {}) {
      if (!adminUrl) TestRunner.getCurrentTest().context.skip(`${sql.variable} is not set`)
      if (sql.dialect === 'mysql') requireInName(ON_MYSQL)
      const role = `cdb_${randomBytes(5)
        .toString('hex')
        .replace(/\d/g, (digit) => 'klmnopqrsu'[digit])}`
      const name = `${role}_${suffix}`
      await runOnce(adminUrl, ...sql.create(name, role, mayCreateDatabases))
      const databases = async () => (await runOnce(adminUrl, sql.listLike(role))).flat()
      return {
        name,
        role,
        password: PASSWORD,
        url: urlWith(adminUrl, { username: role, password: PASSWORD, pathname: `/${name}` }),
        adminUrl: urlWith(adminUrl, { pathname: `/${name}` }),
        databases,
        drop: async () => runOnce(adminUrl, ...(await databases()).map(sql.dropDatabase), sql.dropRole(role)),
      }
    },
  }
}

export const allServers = [server(postgres), server(mariadb)]

/** The servers that this run was given. */
export const servers = allServers.filter(({ adminUrl }) => adminUrl)

/**
 * The databases that have a URL of their own: the servers, and SQLite. Each has `createDatabase`. Servers that this
 * run was not given come last, and their tests count as skipped.
 */
export const databases = [...servers, sqlite, ...allServers.filter(({ adminUrl }) => !adminUrl)]
