import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { dirname, join, relative, resolve, sep } from 'node:path'
import { quote } from '../words.js'
import { CONFIG_FILES, configFilesIn } from './file.js'

// Without its config, and so without `keep`, a run that has only a URL would empty every table.

/** A file that looks like our config, and is not read. */
export interface Overlooked {
  /** What it is, and what to do. */
  advice: string
  /** It has options that spare tables, and nothing suggests that it is for another database. */
  sparesTables: boolean
}

const SIMILAR_NAME = /^\.?cucumber[-_.]?db(?:[-_.]\w+)*\.(?:[cm]?[jt]s|json\w?|ya?ml|toml)$/i
const SPARING_OPTION = /(?<![\w.])["']?(?:keep|manage|schemas)["']?\s*[:=,}]/
const LOADS_OUR_STEPS = /["']cucumber-db\/(?:steps|hooks|playwright|vitest|chai)["']|\bconnect\s*\(/
const MOST_BYTES = 2 ** 18
const MOST_FOLDERS = 2000
const MOST_DEPTH = 4

function entriesOf(folder: string): { name: string; isDirectory(): boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch {
    return []
  }
}

function textOf(path: string): string {
  try {
    return statSync(path).size > MOST_BYTES ? '' : readFileSync(path, 'utf8')
  } catch {
    return ''
  }
}

function sparesTables(path: string): boolean {
  const text = textOf(path)
  return SPARING_OPTION.test(text) && !LOADS_OUR_STEPS.test(text)
}

function shown(path: string): string {
  return quote(relative('.', path).replaceAll(sep, '/'))
}

/** A config that was meant for this folder, which has none of the right name. */
export function overlookedIn(folder: string): Overlooked | undefined {
  const names = `${CONFIG_FILES[0]}, .mts, .js, .mjs, .cjs or .json`
  const misnamed = [folder, join(folder, 'config'), join(folder, '.config')]
    .flatMap((each) => entriesOf(each).map(({ name }) => [each, name] as const))
    .filter(([, name]) => SIMILAR_NAME.test(name))
    .map(([each, name]) => join(each, name))
    .find(sparesTables)
  if (misnamed) {
    const advice = `${shown(misnamed)} would not be read. The config is ${names}, in the working directory.`
    return { advice, sparesTables: true }
  }
  if (
    /"cucumber-?db"\s*:\s*\{[^]{0,2000}"(?:keep|manage|schemas)"/i.test(textOf(join(folder, 'package.json')))
  )
    return {
      advice: `The options in "package.json" would not be read. Move them to ${names}.`,
      sparesTables: true,
    }
  // A package of a monorepo may well have a database of its own.
  for (let above = folder; !existsSync(join(above, '.git')) && dirname(above) !== above;) {
    above = dirname(above)
    const path = configFilesIn(above).find(sparesTables)
    if (!path) continue
    const advice = `${shown(path)} is not read, since the config is read from the working directory. Run from that folder, or give this one a config.`
    return { advice, sparesTables: false }
  }
  return undefined
}

/** A config that lies between `folder` and a feature or test file below it, as in a monorepo run from its root. */
export function overlookedBeside(file: string, folder: string): Overlooked | undefined {
  const start = dirname(resolve(folder, file))
  for (let each = start; each !== folder && dirname(each) !== each; each = dirname(each)) {
    // The features may lie outside the working directory, and their folders then meet it further up.
    if (folder.startsWith(each + sep)) break
    const [path] = [each, join(each, 'support')].flatMap(configFilesIn)
    if (!path) continue
    const advice = `${shown(path)} would not be read, since the config is read from the working directory. Run from its folder, or move it here.`
    return { advice, sparesTables: sparesTables(path) }
  }
  return undefined
}

/** The configs in the folders below, nearest first, that spare tables. */
export function configsBelow(folder: string): string[] {
  const found: string[] = []
  const queue: [path: string, depth: number][] = [[folder, 0]]
  for (const [path, depth] of queue) {
    for (const entry of entriesOf(path)) {
      const isSearched = entry.isDirectory() && !/^(?:\.|node_modules$)/.test(entry.name)
      if (isSearched && depth < MOST_DEPTH && queue.length < MOST_FOLDERS)
        queue.push([join(path, entry.name), depth + 1])
      else if (depth && CONFIG_FILES.includes(entry.name)) found.push(join(path, entry.name))
    }
  }
  return found.filter(sparesTables)
}
