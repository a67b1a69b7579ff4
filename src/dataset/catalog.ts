import { realpathSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { CucumberDbError } from '../errors.js'
import { decodeText } from './decode.js'
import { isVisible, listingOf, readBytes, statOf } from './disk.js'
import { listFileIn } from './formats/folder.js'
import { extensionOf, find } from './lookup.js'
import type { ReadSettings } from './source.js'

/**
 * How descriptors, control files and cells name files that are no datasets of their own. A search of the
 * text, so that a file with a mistake in it is still listed, and without loading any parser.
 */
const MENTIONS = [
  /<fileName>([^<]{1,1024})</g,
  /\bfileName["']?:[ \t]*["']?([^"'\r\n#,}]{1,1024})/g,
  /\bINFILE\s{1,80}['"]([^'"]{1,1024})/gi,
  /\[(?:FILE|INCLUDE)\]([^"'<,;\t\r\n]{1,1024})/gi,
]

function filesNamedBy(path: string, settings: ReadSettings): string[] {
  if (!['xml', 'yml', 'yaml', 'json', 'ctl', 'csv', 'tsv'].includes(extensionOf(path))) return []
  try {
    const text = decodeText(readBytes(path), path, settings.encoding)
    const isDescriptor = /<fileName>|\$ranges/.test(text)
    const names = MENTIONS.slice(isDescriptor ? 0 : 2).flatMap((pattern) =>
      Array.from(text.matchAll(pattern), (match) => match[1]!.trim()),
    )
    const folders = [dirname(path), ...settings.datasets]
    return [...new Set(names)].flatMap((name) => find(name, folders, { noun: 'file', extensions: [] }) ?? [])
  } catch (error) {
    // Loading the file reports it.
    if (error instanceof CucumberDbError) return []
    throw error
  }
}

/** Every dataset under the folders. A folder with a list of its tables is one dataset. */
export function listDatasets(settings: ReadSettings, extensions: readonly string[]): string[] {
  const datasets: string[] = []
  const parts = new Set<string>()
  const visited = new Set<string>()

  const visit = (folder: string): void => {
    const real = realpathSync.native(folder)
    if (visited.has(real)) return
    visited.add(real)
    const list = listFileIn(folder)
    if (list) datasets.push(folder)
    const covered = !list ? [] : extensionOf(list) === 'lst' ? ['ctl'] : ['csv', 'tsv']
    for (const name of listingOf(folder).names.filter(isVisible)) {
      const path = join(folder, name)
      const stats = statOf(path)
      if (stats?.isDirectory() && name !== 'node_modules') visit(path)
      if (!stats?.isFile() || path === list) continue
      for (const part of filesNamedBy(path, settings)) if (part !== path) parts.add(part)
      const extension = extensionOf(name)
      const isSchema = name.toLowerCase().endsWith('.schema.json')
      if (extensions.includes(extension) && !covered.includes(extension) && !isSchema) datasets.push(path)
    }
  }
  settings.datasets.filter(statOf).forEach(visit)
  return datasets.filter((path) => !parts.has(path))
}
