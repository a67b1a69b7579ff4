import { dirname, resolve } from 'node:path'
import { CucumberDbError, type Place } from '../errors.js'
import { quote, quoteAll } from '../words.js'
import { isUnder, shown, statOf } from './disk.js'
import { findPath, findResource, notFound } from './lookup.js'

const FILE = { noun: 'file', extensions: [] }

/** A file that a dataset's content names: looked for from each of `starts`, but only under `allowed`. */
export function locateConfined(
  name: string,
  starts: readonly string[],
  allowed: readonly string[],
  place?: Place,
): string {
  let isOutside = false
  for (const find of [findPath, findResource]) {
    for (const start of starts) {
      const path = find(name, [start], FILE, place)
      if (path && isUnder(path, allowed)) return path
      isOutside ||= path !== undefined
    }
  }
  if (!isOutside) throw notFound(name, allowed, FILE, place)
  const reason = `The file ${quote(name)} is outside the dataset folders (${quoteAll([...new Set(allowed)].map(shown))}). Move it there, or add its folder to the option "datasets".`
  throw new CucumberDbError('DATASET_NOT_FOUND', reason, { place })
}

export function locateAttachment(name: string, from: string, datasets: readonly string[]): string {
  const beside = statOf(resolve(from))?.isFile() ? [dirname(resolve(from))] : []
  return locateConfined(name, [...beside, ...datasets, process.cwd()], datasets)
}
