import { type Connection, failedWith } from '../connection.js'
import { withParameter } from './clone-source.js'
import { identifier, literal } from './quote.js'

// What CREATE DATABASE … TEMPLATE leaves behind. Both queries run on the source.

const GRANTS = `
  SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
  FROM pg_catalog.pg_database, aclexplode(datacl) WHERE datname = current_database()`

const SETTINGS = `
  SELECT split_part(entry, '=', 1), substr(entry, strpos(entry, '=') + 1), rolname,
    rolname IS NULL OR rolname = session_user
  FROM pg_catalog.pg_db_role_setting LEFT JOIN pg_catalog.pg_roles r ON r.oid = setrole, unnest(setconfig) AS entry
  WHERE setdatabase = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
  ORDER BY setrole`

export async function copyGrants(source: Connection, name: string): Promise<void> {
  const database = `DATABASE ${identifier(name)}`
  const grants = (await source.query(GRANTS)).rows.map(
    ([right, role]) => `GRANT ${right} ON ${database} TO ${role}`,
  )
  if (grants.length > 0) await source.query([`REVOKE ALL ON ${database} FROM PUBLIC`, ...grants].join(';'))
}

/** Gives the clone's URL, which carries the settings that this role may use but not store, such as custom ones. */
export async function copySettings(source: Connection, name: string, url: string): Promise<string> {
  const switches: string[] = []
  for (const [setting, value, role, appliesToUs] of (await source.query(SETTINGS)).rows as string[][]) {
    if (setting === undefined || value === undefined) continue
    const target = `${role ? `ROLE ${identifier(role)} IN ` : ''}DATABASE ${identifier(name)}`
    // FROM CURRENT keeps a list such as search_path as it is; a quoted value would become one item.
    const use = `SELECT set_config(${literal(setting)}, ${literal(value)}, true)`
    if (await isAllowed(source, `${use}; ALTER ${target} SET ${identifier(setting)} FROM CURRENT`)) continue
    if (appliesToUs === 't' && (await isAllowed(source, use))) {
      switches.push(`-c ${setting}=${value.replace(/[\s\\]/g, '\\$&')}`)
    }
  }
  if (switches.length === 0) return url
  return withParameter(url, 'options', (own) => [...switches, ...(own ? [own] : [])].join(' '))
}

async function isAllowed(connection: Connection, sql: string): Promise<boolean> {
  try {
    await connection.query(sql)
    return true
  } catch (error) {
    if (failedWith(error, 'permission')) return false
    throw error
  }
}
