import { statOf } from '../../dataset/disk.js'
import { stemOf } from '../../dataset/lookup.js'
import { exportDataset } from '../../engine/export/export.js'
import { misuse } from '../../engine/arguments.js'
import type { ExportOptions } from '../../engine/export/options.js'
import { findDescriptor } from '../../engine/export/ranges.js'
import { limitExceeded, LIMITS } from '../../limits.js'
import { count, quote, quoteAll } from '../../words.js'
import { EXIT, interruption, note, print } from './output.js'
import { noteIfEmbedded } from './rows.js'
import { settingsOf, type TargetFlags, withEngine } from './target.js'

type ExportFlags = TargetFlags &
  Pick<ExportOptions, 'follow' | 'children' | 'format' | 'force'> & {
    tables?: string[]
    where?: string[]
    query?: string[]
  }

/** `car: …` names the table. No condition or query starts with a name and a single colon. */
const WHERE = /^\s*([^\s:'"`(]+):(?![:=])\s*(.*)$/s
const QUERY = /^\s*([^\s:='"`(]+)\s*[:=]\s*(.*)$/s

function byTable(flag: string, pattern: RegExp, values: string[] | undefined): ExportOptions['where'] {
  if (!values) return undefined
  const matches = values.map((value) => pattern.exec(value))
  if (values.length === 1 && !matches[0]) return values[0]
  const sql = Object.fromEntries(matches.flatMap((match) => (match ? [[match[1]!, match[2]!]] : [])))
  if (Object.keys(sql).length === values.length) return sql
  throw misuse(`When ${flag} is repeated, each needs a different table, as in ${flag} "car: …".`)
}

function noteIfUnloadable(file: string, firstTable: string): void {
  const stats = statOf(file)
  if (!stats?.isFile()) return
  const isCsv = /\.[ct]sv$/i.test(file)
  if (isCsv && stemOf(file).toLowerCase() !== firstTable.toLowerCase())
    note(
      `A CSV file loads into the table that it is named after. To seed from this one, name it after ${quote(firstTable)}.`,
    )
  const limit = isCsv ? 'fileBytes' : 'documentBytes'
  if (stats.size > LIMITS[limit]) note(`It will not load as it is. ${limitExceeded(limit, { file }).message}`)
}

export async function exportTo(file: string, flags: ExportFlags): Promise<number> {
  const { tables, follow, children, format, force } = flags
  const where = byTable('--where', WHERE, flags.where)
  const query = byTable('--query', QUERY, flags.query)
  const settings = await settingsOf(flags)
  if (settings.url === undefined && !force && (statOf(file) || (await findDescriptor(file, settings)))) {
    throw misuse(
      `No "url" is set, so the rows of ${quote(file)} would be replaced by those of a new embedded database. Pass --url, or name a new file.`,
    )
  }
  const exported = await withEngine(settings, 'read', (engine) =>
    exportDataset(engine, file, { tables, where, query, follow, children, format, force }, interruption()),
  )
  const rows = exported.reduce((sum, each) => sum + each.rows, 0)
  print(`Exported ${count(rows, 'row')} of ${count(exported.length, 'table')} to ${quote(file)}.`)
  if (!tables && !query && settings.keep.length)
    note(
      `Tables under the option "keep" are exported only when --tables names them: ${quoteAll(settings.keep)}.`,
    )
  noteIfUnloadable(file, exported[0]!.name)
  noteIfEmbedded(settings)
  return EXIT.ok
}
