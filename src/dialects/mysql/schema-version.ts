import { sleep } from '../../timers.js'
import type { Runner } from '../connection.js'
import { commitCount, readStatus, type Status } from './status.js'

const SCHEMA_COMMANDS =
  `create_table alter_table drop_table rename_table create_index drop_index create_view drop_view
  create_trigger drop_trigger create_db drop_db grant revoke create_sequence alter_sequence drop_sequence
  create_procedure drop_procedure create_function drop_function`
    .split(/\s+/)
    .map((name) => `Com_${name}`)

/**
 * Follows each ALTER TABLE of ours that leaves the structure as it is. These statements do nothing, and others
 * hardly send both. So their counts tell every worker how many of the server's ALTERs it may disregard.
 */
export const HARMLESS_ALTER = 'SHOW ERRORS; GET DIAGNOSTICS @cucumber_db_conditions = NUMBER'
const MARKS = ['Com_show_errors', 'Com_get_diagnostics']

const COUNTED = [...SCHEMA_COMMANDS, ...MARKS]

const MOST_TRIES = 15
const PAUSE_MS = 2

/** The names of the tables, and the statements under way that may change a schema. Another user's are hidden. */
const OUTLINE = `
  SELECT CAST(table_name AS BINARY) FROM information_schema.tables WHERE table_schema = DATABASE()
  UNION ALL SELECT CAST(CONCAT(id, LEFT(info, 200)) AS BINARY) FROM information_schema.processlist
  WHERE id <> CONNECTION_ID() AND UPPER(info) REGEXP '(ALTER|CREATE|DROP|RENAME)[[:space:]]' AND LOCATE('AUTO_INCREMENT = ', info) = 0
    AND (db = DATABASE() OR LOCATE(CAST(DATABASE() AS BINARY), CAST(info AS BINARY)))
  ORDER BY 1`

/**
 * The server keeps no version of a schema, and reading its columns is slow. It does count the statements
 * that change any schema, so the same count means the same schema.
 */
export class SchemaVersion {
  private version = 0
  private counts: { commands: number; marks: number[] } | undefined
  /** A statement counts when it starts, so one that was running at the last change may take effect later. */
  private isProvisional = false
  /** One reading of the counts serves `commitCount` and the `read` that follows it. */
  private unused: Status | undefined

  async commitCount(runner: Runner): Promise<string | undefined> {
    return commitCount((this.unused = await readStatus(runner, COUNTED)))
  }

  async read(runner: Runner): Promise<string> {
    const { hasChanged, isBusy } = await this.compareCounts(runner)
    if (hasChanged || (this.isProvisional && !isBusy)) {
      this.version++
      this.isProvisional = isBusy
    }
    return `${this.version} ${this.isProvisional ? (await runner.query(OUTLINE)).rows.join() : ''}`
  }

  private async compareCounts(runner: Runner): Promise<{ hasChanged: boolean; isBusy: boolean }> {
    const before = this.counts
    for (let tries = 1; ; tries++) {
      const { counts: status, othersRunning } = this.unused ?? (await readStatus(runner, COUNTED))
      this.unused = undefined
      const commands = SCHEMA_COMMANDS.reduce((sum, name) => sum + (status.get(name) ?? 0), 0)
      const marks = MARKS.map((name) => status.get(name) ?? 0)
      const harmless = Math.min(...marks.map((count, at) => count - (before?.marks[at] ?? 0)))
      const unexplained =
        before && status.has('Com_alter_table') ? commands - before.commands - harmless : NaN
      // Another worker may be between its ALTER and its mark.
      if (unexplained > 0 && unexplained <= othersRunning && tries < MOST_TRIES) await sleep(PAUSE_MS)
      else {
        this.counts = { commands, marks }
        return { hasChanged: unexplained !== 0, isBusy: othersRunning > 0 }
      }
    }
  }
}
