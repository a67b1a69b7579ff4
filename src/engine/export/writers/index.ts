import { CucumberDbError, hasCode, messageOf } from '../../../errors.js'
import { quote } from '../../../words.js'
import { EXPORT_EXTENSIONS, type ExportFormat, formatOfPath } from '../formats.js'
import { type FileGuard, type PlannedFile, writeFiles } from './files.js'
import { type ExportTable, type ReaderSettings, refusal, type Writer } from './model.js'
import { firstRepeated } from './names.js'

export type { ExportTable } from './model.js'

export interface WriteOptions {
  /** Overrides the extension. */
  format?: ExportFormat | undefined
  /** Without them, all text that starts with `word:` is escaped, since any word may name a script engine. */
  settings?: ReaderSettings | undefined
  guard?: FileGuard | undefined
}

const WRITERS: Record<Exclude<ExportFormat, 'csv' | 'tsv'>, () => Promise<Writer>> = {
  yaml: async () => (await import('./yaml.js')).yamlOf,
  json: async () => (await import('./json.js')).jsonOf,
  xml: async () => (await import('./xml.js')).flatXmlOf,
  'full-xml': async () => (await import('./xml.js')).fullXmlOf,
  xlsx: async () => (await import('./xlsx.js')).workbookOf,
}

function checkNames(tables: readonly ExportTable[], format: ExportFormat): void {
  const twice = firstRepeated(tables.map(({ name }) => name))
  if (twice !== undefined) throw refusal(`The table ${quote(twice)} is named twice. Name it once.`)
  for (const { name, columns } of tables) {
    const column = firstRepeated(columns.map((each) => each.name))
    if (column !== undefined)
      throw refusal(`${quote(name)} has two columns named ${quote(column)}. Give one another name with AS.`)
    if (!columns.length && format !== 'yaml' && format !== 'json')
      throw refusal(`The table ${quote(name)} has no columns. Leave it out, or export as YAML.`)
  }
}

async function plan(
  path: string,
  tables: readonly ExportTable[],
  options: WriteOptions,
): Promise<PlannedFile[]> {
  const format = options.format ?? formatOfPath(path)
  if (!format) throw refusal(`Its extension names no format. Use one of ${EXPORT_EXTENSIONS.join(', ')}.`)
  if (!tables.length && ['csv', 'tsv', 'xlsx'].includes(format)) throw refusal('There is no table to export.')
  checkNames(tables, format)
  if (format === 'csv' || format === 'tsv')
    return (await import('./csv.js')).planCsv(path, tables, format, options.settings)
  return [{ path, content: (await WRITERS[format]())(tables, options.settings) }]
}

async function write(
  path: string,
  guard: FileGuard | undefined,
  planned: () => Promise<PlannedFile[]>,
): Promise<void> {
  try {
    await writeFiles(await planned(), guard)
  } catch (error) {
    // A failure to read the rows keeps its own code.
    if (error instanceof CucumberDbError && !hasCode(error, 'EXPORT_FAILED')) throw error
    throw new CucumberDbError('EXPORT_FAILED', `Cannot export to "${path}". ${messageOf(error)}`, {
      cause: error,
    })
  }
}

/** Writes tables as a dataset that loads back to the same values. A failure leaves what was there before. */
export function writeDataset(
  path: string,
  tables: readonly ExportTable[],
  options: WriteOptions = {},
): Promise<void> {
  return write(path, options.guard, () => plan(path, tables, options))
}

/** Writes the files of a range descriptor, which are CSV whatever their names: all of them, or none. */
export function writeRanges(
  descriptor: string,
  files: readonly { path: string; table: ExportTable }[],
  settings: ReaderSettings,
  guard?: FileGuard,
): Promise<void> {
  return write(descriptor, guard, async () => {
    const { csvOf } = await import('./csv.js')
    return files.map(({ path, table }) => {
      checkNames([table], 'csv')
      return { path, content: csvOf(table, /\.tsv$/i.test(path) ? '\t' : ',', settings) }
    })
  })
}
