import { failedWith, type Runner } from '../connection.js'

const SCHEMA_COMMANDS =
  `create_table alter_table drop_table rename_table create_index drop_index create_view drop_view
  create_trigger drop_trigger create_db drop_db grant revoke create_sequence alter_sequence drop_sequence
  create_procedure drop_procedure create_function drop_function`.split(/\s+/)

const STATUS = `SHOW GLOBAL STATUS WHERE Variable_name IN (${SCHEMA_COMMANDS.map((name) => `'Com_${name}'`).join()})`

/**
 * The server keeps no version of a schema, and reading its columns is slow. It does count the statements
 * that change any schema, so the same count, apart from our own, means the same schema.
 */
export class SchemaVersion {
  /** The ids of the tables that we have altered. */
  readonly altered = new Set<string>()
  private own = 0
  private doubts = 0

  async read(runner: Runner): Promise<string> {
    const { rows } = await runner.query(STATUS)
    // A proxy may not pass the counts on.
    if (!rows.length) this.doubts++
    return `${rows.reduce((sum, [, count]) => sum + Number(count), 0) - this.own} ${this.doubts}`
  }

  /** Runs one ALTER TABLE that leaves the table's structure as it is. */
  async discount(table: string, run: () => Promise<unknown>): Promise<void> {
    this.altered.add(table)
    try {
      await run()
      this.own++
    } catch (error) {
      // The server has counted a statement that got as far as a lock.
      if (failedWith(error, 'lock-timeout')) this.own++
      else this.doubts++
      throw error
    }
  }
}
