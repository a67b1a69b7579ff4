import { basename, dirname, extname, isAbsolute, join, resolve } from 'node:path'
import { CucumberDbError, type Place } from '../errors.js'
import { quote, quoteAll, suggest } from '../words.js'
import { isVisible, listingOf, shown, statOf } from './disk.js'
import { resourceNamesIn, withoutResourcePrefix } from './resource-names.js'

const MOST_VISITED = 20_000
const LONGEST_NAME = 1024

export interface Wanted {
  /** For messages: "dataset", "file". */
  noun: string
  /** Those that may be left out of a name. */
  extensions: readonly string[]
  acceptsFolder?: (path: string) => boolean
}

export function extensionOf(path: string): string {
  return extname(path).slice(1).toLowerCase()
}

export function stemOf(path: string): string {
  return basename(path, extname(path))
}

/** The paths that exist and equal this one, else those that equal it but for case. */
function spellingsOf(path: string): string[] {
  if (statOf(path)) return [path]
  if (dirname(path) === path) return []
  return spellingsOf(dirname(path)).flatMap((folder) =>
    listingOf(folder)
      .like(basename(path))
      .map((name) => join(folder, name)),
  )
}

function matchesOf(path: string, onlyFolders: boolean, wanted: Wanted): string[] {
  if (!onlyFolders && statOf(path)?.isFile()) return [path]
  const name = basename(path)
  const names = onlyFolders ? [name] : [name, ...wanted.extensions.map((end) => `${name}.${end}`)]
  const found = spellingsOf(dirname(path))
    .flatMap((folder) => {
      const { like } = listingOf(folder)
      return names.flatMap(like).map((entry) => join(folder, entry))
    })
    .filter((entry) => (statOf(entry)?.isFile() ? !onlyFolders : wanted.acceptsFolder?.(entry)))
  const exact = found.filter((entry) => basename(entry).startsWith(name))
  return found.length > 1 && exact.length ? exact : found
}

/** The file that a path means in the first folder that has one. Its case and extension may differ. */
export function findPath(
  name: string,
  folders: readonly string[],
  wanted: Wanted,
  place?: Place,
): string | undefined {
  if (!name.trim() || name.length > LONGEST_NAME) return undefined
  const written = isAbsolute(name) ? name : name.replaceAll('\\', '/')
  for (const folder of isAbsolute(name) ? [''] : folders) {
    const found = matchesOf(resolve(folder, written), written.endsWith('/'), wanted)
    if (found.length === 1) return found[0]
    if (found.length === 0) continue
    const choices = found.map((path) => shown(path) + (statOf(path)?.isDirectory() ? '/' : ''))
    const reason = `The ${wanted.noun} ${quote(name)} could be any of ${quoteAll(choices)}. Write its name in full.`
    throw new CucumberDbError('AMBIGUOUS_NAME', reason, { place })
  }
  return undefined
}

export function findResource(
  name: string,
  folders: readonly string[],
  wanted: Wanted,
  place?: Place,
): string | undefined {
  if (name.length > LONGEST_NAME) return undefined
  for (const folder of folders) {
    for (const inside of resourceNamesIn(folder, name)) {
      const path = findPath(inside, [folder], wanted, place)
      if (path) return path
    }
  }
  return undefined
}

/** The file that a name means as a path, or else as a Java resource name. */
export const find: typeof findPath = (...search) => findPath(...search) ?? findResource(...search)

/** Names to suggest, relative to the folder, nearest the top first. */
function namesUnder(folder: string, wanted: Wanted, depth: number): string[] {
  const names: string[] = []
  const queue = ['']
  let visited = 0
  for (const prefix of queue) {
    for (const entry of listingOf(join(folder, prefix)).names) {
      if (++visited > MOST_VISITED) return names
      if (!isVisible(entry) || entry === 'node_modules') continue
      const path = join(folder, prefix, entry)
      const isFolder = statOf(path)?.isDirectory()
      if (isFolder && prefix.split('/').length < depth) queue.push(`${prefix}${entry}/`)
      const isOffered = isFolder
        ? wanted.acceptsFolder?.(path)
        : !wanted.extensions.length || wanted.extensions.includes(extensionOf(entry))
      if (isOffered) names.push(prefix + entry)
    }
  }
  return names
}

export function notFound(
  name: string,
  folders: readonly string[],
  wanted: Wanted,
  place?: Place,
): CucumberDbError {
  // /cars.xml is more likely a resource name than a file in the machine's root.
  const isResource = dirname(dirname(name)) === dirname(name) || !statOf(dirname(name))
  const isFullPath = isAbsolute(name) && !(folders.length && name[0] === '/' && isResource)
  const [short, searched] = isFullPath
    ? [basename(name), [dirname(name)]]
    : [withoutResourcePrefix(name), [...new Set(folders)]]
  const where = searched.map((folder) => quote(shown(folder)) + (statOf(folder) ? '' : ' (no such folder)'))
  const names = searched.flatMap((folder) => namesUnder(folder, wanted, isFullPath ? 1 : 8))
  const offers = extname(short) ? names : names.map((entry) => entry.replace(/\.[^./]+$/, ''))
  const elsewhere = offers.find((entry) => entry !== short && basename(entry) === basename(short))
  const hint = elsewhere ? ` Did you mean ${quote(elsewhere)}?` : suggest(short, offers)
  const remedy = hint || (isFullPath ? '' : ' The option "datasets" names the folders.')
  const reason = `There is no ${wanted.noun} ${quote(short)} in ${where.join(' or ')}.${remedy}`
  return new CucumberDbError('DATASET_NOT_FOUND', reason, { place })
}

export function locate(name: string, folders: readonly string[], wanted: Wanted, place?: Place): string {
  const path = find(name, folders, wanted, place)
  if (path === undefined) throw notFound(name, folders, wanted, place)
  return path
}
