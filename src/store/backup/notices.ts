import { CucumberDbError } from '../../errors.js'
import type { Table } from '../../rows/schema/model.js'
import { quoteAll } from '../../words.js'
import type { Call } from '../session/call.js'
import type { Backup } from './archive.js'
import { BACKUP_LIMITS } from './limits.js'
import type { SaveResult } from './writer.js'

const REMARKS: Record<Backup['reason'], string> = {
  cleaning: ' To spare a table, add it to the option "keep".',
  operation: '',
  'unfinished-run': ' The last run did not end, so they may be only its test rows.',
  restore: '',
  rollback: ' The scenario could not be rolled back.',
}

function namesOf(tables: readonly Table[]): string {
  return quoteAll(tables.map(({ label }) => label))
}

/** Says which of the tables that held other people's rows were saved, and which were not. Throws if all had to be. */
export function announce(
  { warn, rules }: Call,
  tables: readonly Table[],
  reason: Backup['reason'],
  deed: 'deleting' | 'changing',
  { id, saved, failure }: SaveResult,
): void {
  const safe = tables.filter((table) => saved.includes(table))
  const lost = tables.filter((table) => !saved.includes(table))
  const causes = lost.map(({ view }) =>
    view
      ? 'a search index without content cannot be read'
      : `they do not fit into its limit of ${BACKUP_LIMITS.bytes / 2 ** 20} MB`,
  )
  const why = failure ?? [...new Set(causes)].join(', or ')
  if (lost.length && rules.backup === 'required')
    throw new CucumberDbError(
      'BACKUP_FAILED',
      `The rows of ${namesOf(lost)} cannot be put in a backup: ${why}. Nothing was changed, since the option "backup" is "required". ` +
        'Add these tables to the option "keep", or empty them yourself, or run once with "backup" set to true to lose their rows.',
    )
  if (safe.length) {
    warn(
      'ROWS_SAVED',
      `Saved the rows of ${namesOf(safe)} before ${deed} them, since cucumber-db did not leave them there.${REMARKS[reason]} ` +
        `To bring them back, run: npx cucumber-db restore ${id}`,
    )
  }
  if (lost.length)
    warn(
      'BACKUP_FAILED',
      `The rows of ${namesOf(lost)} are being ${deed.replace(/ing$/, 'ed')} without a backup: ${why}.`,
    )
}
