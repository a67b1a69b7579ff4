import { resolve } from 'node:path'
import { refuseUnsavedRange } from '../../rows/bind/bind.js'
import type { Settings } from '../../config/settings.js'
import { decodeText } from '../../dataset/decode.js'
import { readBytes, shown, statOf } from '../../dataset/disk.js'
import { DatasetLoader } from '../../dataset/loader.js'
import { findPath } from '../../dataset/lookup.js'
import type { Dataset } from '../../dataset/model.js'
import { CucumberDbError } from '../../errors.js'
import { LIMITS } from '../../limits.js'
import { findColumn } from '../../rows/schema/names.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { quote } from '../../words.js'
import type { TableChoice } from './choice.js'

const DOCUMENTS = { noun: 'dataset', extensions: ['yml', 'yaml', 'json', 'xml'] }
const ANY_FILE = { noun: 'file', extensions: [] }
const SIGNS_OF_RANGES = /\$ranges|<(?:fileName|dataRange|criteria)\b/

export interface Descriptor {
  path: string
  ranges: Dataset
}

/** Only what looks like a descriptor is parsed: a broken dataset may be replaced, a broken descriptor never. */
function mayBeDescriptor(path: string, { encoding }: Settings): boolean {
  const stats = statOf(path)
  if (!/\.(?:ya?ml|json|xml)$/i.test(path) || !stats?.isFile() || stats.size > LIMITS.documentBytes)
    return false
  const bytes = readBytes(path)
  try {
    return SIGNS_OF_RANGES.test(decodeText(bytes, path, encoding))
  } catch {
    return SIGNS_OF_RANGES.test(bytes.toString('latin1'))
  }
}

/** The range descriptor at this path or, where nothing is there, of this name in the dataset folders. */
export async function findDescriptor(file: string, settings: Settings): Promise<Descriptor | undefined> {
  const path = statOf(file) ? resolve(file) : findPath(file, settings.datasets, DOCUMENTS)
  if (path === undefined || !mayBeDescriptor(path, settings)) return undefined
  const ranges = await new DatasetLoader(settings).ranges(path)
  return ranges && { path, ranges }
}

/** The ranges that have a file, each with its path. */
export function rangeChoices(
  schema: ManagedSchema,
  descriptor: Descriptor,
): (TableChoice & { path: string })[] {
  const taken = new Set([descriptor.path.toLowerCase()])
  const choices = descriptor.ranges.flatMap((data) => {
    refuseUnsavedRange(data)
    const { name, range, place } = data
    if (!range?.dataFile) return []
    const table = schema.find(name, place)
    const path = findPath(range.dataFile, [], ANY_FILE, place) ?? range.dataFile
    if (taken.size === taken.add(path.toLowerCase()).size) {
      const reason = `Saving table ${quote(name)} would overwrite ${quote(shown(path))}, which is the descriptor or another table's file. Give it a fileName of its own.`
      throw new CucumberDbError('EXPORT_FAILED', reason, { place })
    }
    const columns =
      range.columns?.map((column) => findColumn(table, column, place)) ??
      table.columns.toSorted((a, b) => a.name.localeCompare(b.name, 'en'))
    return [{ table, columns, range, place, path }]
  })
  if (choices.length) return choices
  throw new CucumberDbError(
    'EXPORT_FAILED',
    'No table of this range descriptor has a fileName to save it to.',
    {
      place: { file: shown(descriptor.path) },
    },
  )
}
