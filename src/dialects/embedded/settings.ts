import { literal } from '../postgres/quote.js'
import { type PgliteSession, StatementError } from './pglite-session.js'
import { USER } from './handshake.js'
import type { SettingHints } from './setting-hints.js'

type Values = Map<string, string>

const BECOME_OWNER = `SET SESSION AUTHORIZATION ${USER}; RESET ROLE`
/** RESET ALL and pg_settings both leave these out. They are set last, as they may take away the right to set others. */
const IDENTITY = ['session_authorization', 'role']

// A server applies ALTER DATABASE … SET and ALTER ROLE … SET to each new session. PGlite does not.
const DEFAULTS = `
  SELECT pg_catalog.split_part(entry, '=', 1), pg_catalog.substr(entry, pg_catalog.strpos(entry, '=') + 1)
  FROM pg_catalog.pg_db_role_setting, pg_catalog.unnest(setconfig) AS entry
  WHERE setrole IN (0, '${USER}'::regrole)
    AND setdatabase IN (0, (SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database()))
  ORDER BY setrole, setdatabase`

const CHANGED = `
  SELECT pg_catalog.lower(name), pg_catalog.current_setting(name) FROM pg_catalog.pg_settings
  WHERE source = 'session' AND name NOT IN ('transaction_isolation', 'transaction_read_only', 'transaction_deferrable')`

/** One client's session settings, which are put in place whenever the session becomes its own. */
export class SessionSettings {
  private initial: Values | undefined
  private values: Values = new Map()

  constructor(
    private readonly pglite: PgliteSession,
    private readonly startup: Values,
  ) {}

  /** Expects a session with no settings. Throws a `StatementError` if the client asked for a bad one on connecting. */
  install(): void {
    if (!this.initial) {
      const defaults = this.read(DEFAULTS)
      this.applyLeniently(defaults)
      this.apply(this.startup)
      this.initial = new Map([...defaults, ...this.startup])
    } else this.applyLeniently(new Map([...this.initial, ...this.values]))
  }

  /** Notes what the client has set, if anything may have changed, and leaves the session with no settings. */
  uninstall(hints: SettingHints): void {
    if (hints.mayHaveChanged) {
      const identity = this.read(currentValues(IDENTITY))
      this.pglite.run(BECOME_OWNER)
      // pg_settings does not list custom settings such as app.user_id, so they are asked for by name.
      const known = [...(this.initial?.keys() ?? []), ...this.values.keys()]
      const custom = [...known, ...hints.takeNames()].filter((name) => name.includes('.'))
      this.values = new Map([...this.read(`${currentValues(custom)} UNION ALL ${CHANGED}`), ...identity])
      // After a reset, PGlite shows no user at all.
      if ((identity.get('session_authorization') || USER) === USER)
        this.values.delete('session_authorization')
      if (identity.get('role') === 'none') this.values.delete('role')
    }
    this.pglite.run(`${BECOME_OWNER}; RESET ALL`)
  }

  private apply(values: Values): void {
    if (values.size === 0) return
    const calls = [...values]
      .sort(([a], [b]) => IDENTITY.indexOf(a) - IDENTITY.indexOf(b))
      .map(([name, value]) => `pg_catalog.set_config(${literal(name)}, ${literal(value)}, false)`)
    this.pglite.run(`SELECT ${calls.join(', ')}`)
  }

  /** A value can stop being valid: its role or text search configuration may have been dropped since. */
  private applyLeniently(values: Values): void {
    try {
      this.apply(values)
    } catch (error) {
      if (!(error instanceof StatementError) || IDENTITY.some((name) => values.has(name))) throw error
      if (values.size > 1) for (const entry of values) this.applyLeniently(new Map([entry]))
    }
  }

  /** As hex, because the client may have chosen any encoding. */
  private read(pairs: string): Values {
    const rows = this.pglite.run(`
      SELECT pg_catalog.encode(pg_catalog.convert_to(pg_catalog.json_build_array(k, v)::text, 'UTF8'), 'hex')
      FROM (${pairs}) AS pairs (k, v) WHERE v <> '' OR (v = '' AND pg_catalog.strpos(k, '.') = 0)`)
    return new Map(rows.map((row) => JSON.parse(Buffer.from(row, 'hex').toString()) as [string, string]))
  }
}

function currentValues(names: string[]): string {
  const list = [...new Set(names)].map((name) => literal(name)).join(', ')
  return `SELECT name, pg_catalog.current_setting(name, true) FROM pg_catalog.unnest(ARRAY[${list}]::text[]) AS name`
}
