import type { Cleaning } from '../cleaning.js'
import { syntax } from './syntax.js'

export const cleaning: Cleaning = {
  deleteHistory: ({ id }) => `DELETE HISTORY FROM ${id}`,
  async truncateAndCommit(runner, tables) {
    await runner.query(syntax.foreignKeyChecks(false))
    try {
      for (const { id } of tables) await runner.query(`TRUNCATE TABLE ${id}`)
    } finally {
      await runner.query(syntax.foreignKeyChecks(true))
    }
  },
}
