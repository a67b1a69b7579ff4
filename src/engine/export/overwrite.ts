import type { Settings } from '../../config/settings.js'
import { shown } from '../../dataset/disk.js'
import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import { contentsOf } from './existing-file.js'
import type { FileGuard } from './writers/files.js'
import { type ExportTable, refusal } from './writers/model.js'

const FORCE = 'To replace it all the same, pass --force, or force: true.'

/** Stops an export from replacing a file that is not a dataset, or a dataset's rows with none. */
export function overwriteGuard(
  settings: Settings,
  stored: readonly Table[],
  exported: readonly ExportTable[],
  hasRows: () => boolean,
): FileGuard {
  const lower = (names: string[]): Set<string> => new Set(names.map((name) => name.toLowerCase()))
  const all = [...stored, ...exported]
  const known = {
    tables: lower([...all.map(({ name }) => name), ...stored.map(({ schema, name }) => `${schema}.${name}`)]),
    columns: lower(all.flatMap(({ columns }) => columns.map(({ name }) => name))),
  }
  let filled: string | undefined
  return {
    async beforeWriting(path) {
      const contents = await contentsOf(path, settings, known)
      if (contents === 'rows') filled ??= path
      if (contents === 'something else')
        throw refusal(
          `${quote(shown(path))} is not a dataset of this database. Choose another name. ${FORCE}`,
        )
    },
    beforeReplacing() {
      if (filled === undefined || hasRows()) return
      throw refusal(
        `There are no rows to export, and those of ${quote(shown(filled))} would be lost. Check the database and the conditions. ${FORCE}`,
      )
    },
  }
}
