import { dirname, resolve } from 'node:path'
import type { Place } from '../errors.js'
import { checkLimit } from '../limits.js'
import { locateAttachment } from './attachment.js'
import { readCached } from './cache.js'
import { listDatasets } from './catalog.js'
import { decodeText } from './decode.js'
import { readBytes, shown } from './disk.js'
import { isDatasetFolder } from './formats/folder.js'
import { EXTENSIONS, readDocString, readRanges } from './formats/index.js'
import { locate, type Wanted } from './lookup.js'
import type { Dataset, DataTable } from './model.js'
import { readObjects } from './objects.js'
import { Parameters } from './parameters.js'
import { type Parsed, Reading } from './reading.js'
import type { ReadSettings, Source } from './source.js'
import { GIVEN_ROWS, placedInStep, type RunningStep } from './step-table.js'

/** What one call has gathered so far. */
interface Gathered {
  tables: DataTable[]
  seen: Set<string>
}

/** Finds and reads the user's files. */
export class DatasetLoader {
  /** Rows from code may be its table. */
  step: RunningStep | undefined
  private readonly wanted: Wanted

  constructor(private readonly settings: ReadSettings) {
    const extensions = [...new Set([...EXTENSIONS, ...Object.keys(settings.formats)])]
    this.wanted = { noun: 'dataset', extensions, acceptsFolder: isDatasetFolder }
  }

  /** The tables of files that have not changed are the same objects as last time. `vars` is a row of variables. */
  async load(source: Source, vars?: DataTable): Promise<Dataset> {
    const gathered: Gathered = { tables: [], seen: new Set() }
    const parameters = Parameters.of(vars)
    for (const item of [source].flat()) {
      if (typeof item === 'string') await this.addFile(this.locate(item), gathered, parameters, 0)
      else
        for (const table of readObjects(item, GIVEN_ROWS))
          gathered.tables.push(parameters.fillIn(placedInStep(table, this.step)))
    }
    parameters.refuseUnused()
    return gathered.tables
  }

  /** Reads a doc string of YAML, JSON or XML whose first line is at `place`. */
  async parse(text: string, place: Place, mediaType?: string): Promise<Dataset> {
    checkLimit('documentBytes', text.length, place)
    const folder = dirname(resolve(place.file))
    const parsed = await readDocString(text, place, mediaType, new Reading(this.settings, folder))
    const gathered: Gathered = { tables: [], seen: new Set() }
    await this.add(parsed, [...this.settings.datasets, folder], gathered, Parameters.of(), 0)
    return gathered.tables
  }

  /** An SQL file's text. */
  text(name: string): { file: string; text: string } {
    const path = locate(name, this.settings.datasets, { noun: 'file', extensions: ['sql'] })
    const file = shown(path)
    return { file, text: decodeText(readBytes(path), file, this.settings.encoding) }
  }

  /** The file that a cell of the file `from` names. Only ever one under the dataset folders. */
  attachment(path: string, from: string): Buffer {
    return readBytes(locateAttachment(path, from, this.settings.datasets))
  }

  /** The absolute path of every dataset under the folders. */
  list(): string[] {
    return listDatasets(this.settings, this.wanted.extensions)
  }

  /** A range descriptor's tables, without rows. Undefined for any other dataset. */
  async ranges(name: string): Promise<Dataset | undefined> {
    const path = this.locate(name)
    return readRanges(path, new Reading(this.settings, dirname(path)))
  }

  private locate(name: string): string {
    return locate(name, this.settings.datasets, this.wanted)
  }

  private async addFile(
    path: string,
    gathered: Gathered,
    parameters: Parameters,
    depth: number,
  ): Promise<void> {
    const entry = await readCached(path, this.settings)
    if (gathered.seen.has(entry.identity)) return
    gathered.seen.add(entry.identity)
    await this.add(entry, [entry.reading.folder, ...this.settings.datasets], gathered, parameters, depth)
  }

  private async add(
    parsed: Parsed,
    folders: string[],
    gathered: Gathered,
    outer: Parameters,
    depth: number,
  ): Promise<void> {
    const parameters = outer.withDefaults(parsed.vars)
    for (const { name, place } of parsed.includes ?? []) {
      checkLimit('includeDepth', depth + 1, place)
      await this.addFile(locate(name, folders, this.wanted, place), gathered, parameters, depth + 1)
    }
    for (const table of parsed.tables) gathered.tables.push(parameters.fillIn(table))
  }
}
