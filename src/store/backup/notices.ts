import type { Table } from '../../rows/schema/model.js'
import type { Warn } from '../../warnings.js'
import { quoteAll } from '../../words.js'
import type { Backup } from './archive.js'
import { BACKUP_LIMITS } from './limits.js'
import type { SaveResult } from './writer.js'

const REMARKS: Record<Backup['reason'], string> = {
  cleaning: ' To spare a table, add it to the option "keep".',
  operation: '',
  'unfinished-run': ' The last run did not end, so they may be only its test rows.',
  restore: '',
}

function namesOf(tables: readonly Table[]): string {
  return quoteAll(tables.map(({ label }) => label))
}

/** Says which of the tables that held other people's rows were saved, and which were not. */
export function announce(
  warn: Warn,
  tables: readonly Table[],
  reason: Backup['reason'],
  deed: 'deleting' | 'changing',
  { id, saved, failure }: SaveResult,
): void {
  const safe = tables.filter((table) => saved.includes(table))
  const lost = tables.filter((table) => !saved.includes(table))
  if (safe.length) {
    warn(
      'ROWS_SAVED',
      `Saved the rows of ${namesOf(safe)} before ${deed} them, since cucumber-db did not leave them there.${REMARKS[reason]} ` +
        `To bring them back, run: npx cucumber-db restore ${id}`,
    )
  }
  const tooLarge = `they do not fit into its limit of ${BACKUP_LIMITS.bytes / 2 ** 20} MB`
  if (lost.length)
    warn(
      'BACKUP_FAILED',
      `The rows of ${namesOf(lost)} are being ${deed.replace(/ing$/, 'ed')} without a backup: ${failure ?? tooLarge}.`,
    )
}
