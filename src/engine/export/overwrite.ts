import { open } from 'node:fs/promises'
import { basename, resolve } from 'node:path'
import type { Settings } from '../../config/settings.js'
import { shown, statOf } from '../../dataset/disk.js'
import { DatasetLoader } from '../../dataset/loader.js'
import { stemOf } from '../../dataset/lookup.js'
import type { Dataset } from '../../dataset/model.js'
import type { Table } from '../../rows/schema/model.js'
import { quote } from '../../words.js'
import type { FileGuard } from './writers/files.js'
import { type ExportTable, refusal } from './writers/model.js'

/** A larger text file is judged by its first bytes. */
const MOST_PARSED_BYTES = 2 ** 20
const HEAD_BYTES = 2 ** 16
/** These may happen to have the shape of a dataset. */
const TOOL_FILE = /^(?:\.|(?:package(?:-lock)?|[jt]sconfig(?:\..+)?|cucumber|.+\.config)\.\w+$)/i
/** A table's name where YAML or JSON opens a list of rows. */
const TABLE_KEY =
  /^(?:[{\s]*"([^"\n]{1,200})"|'?([^\s'"#][^\n':]{0,200})'?): ?(?:\[(?!\s*["'\d])|\r?\n *- )/gm
const FORCE = 'To replace it all the same, pass --force, or force: true.'

type Contents = 'no rows' | 'rows' | 'something else'

/** The names that a dataset of this database may use, in lower case. */
interface KnownNames {
  tables: Set<string>
  columns: Set<string>
}

async function headOf(path: string): Promise<string> {
  const file = await open(path)
  const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES)).finally(() => file.close())
  return buffer.toString('utf8', 0, bytesRead)
}

function isWorkbook(head: string): boolean {
  return head.startsWith('PK\x03\x04')
}

function hasAny(known: ReadonlySet<string>, names: readonly string[]): boolean {
  return names.some((name) => known.has(name.trim().toLowerCase()))
}

function isDataset(path: string, dataset: Dataset, known: KnownNames): boolean {
  const tables = dataset.map(({ name }) => name)
  if (hasAny(known.tables, tables)) return true
  // Any spreadsheet loads as a dataset, so its headings have to show that it is one.
  if (/\.(?:[ct]sv|txt|xls[xm]?)$/i.test(path))
    return dataset.some(({ columns }) => columns.every((name) => hasAny(known.columns, [name])))
  return !TOOL_FILE.test(basename(path))
}

/** For a file that is large or broken, or whose extension does not tell its format. */
function looksLikeDataset(path: string, head: string, known: KnownNames): boolean {
  // A workbook that we write has no document properties; Excel and the like add them.
  if (isWorkbook(head)) return head.includes('xl/') && !/docProps|\[trash]/.test(head)
  if (/^\s*(?:<[?!][^>]*>\s*)*<dataset[\s>/]/.test(head)) return true
  const keys = Array.from(head.matchAll(TABLE_KEY), ([, json, yaml]) => json ?? yaml!)
  const headings = head
    .split('\n', 1)[0]!
    .replaceAll('"', '')
    .split(/[,;\t]/)
  const isTable = /\.[ct]sv$/i.test(path) && hasAny(known.tables, [stemOf(path)])
  return isTable || hasAny(known.tables, keys) || headings.every((name) => hasAny(known.columns, [name]))
}

async function contentsOf(path: string, settings: Settings, known: KnownNames): Promise<Contents> {
  const stats = statOf(path)
  if (!stats?.isFile()) return 'no rows'
  const head = await headOf(path)
  if (stats.size <= HEAD_BYTES && !head.trim()) return 'no rows'
  const loading =
    stats.size > MOST_PARSED_BYTES && !isWorkbook(head)
      ? undefined
      : new DatasetLoader(settings).load(resolve(path))
  const dataset = await loading?.catch(() => undefined)
  if (dataset && isDataset(path, dataset, known))
    return dataset.some(({ rows }) => rows.length) ? 'rows' : 'no rows'
  return looksLikeDataset(path, head, known) ? 'rows' : 'something else'
}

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
