import { join, relative, sep } from 'node:path'
import { isVisible, listingOf, readBytes, statOf } from '../../../dataset/disk.js'
import { extensionOf } from '../../../dataset/lookup.js'

const RESOURCES = join('src', 'test', 'resources')
const MOST_FILES = 2000
const LARGEST_SAMPLE = 1 << 20

function entriesOf(folder: string): string[] {
  return listingOf(folder).names.flatMap((name) =>
    isVisible(name) && name !== 'node_modules' ? join(folder, name) : [],
  )
}

function holdsXmlDataset(folder: string): boolean {
  const paths = [folder]
  for (const path of paths) {
    const stats = statOf(path)
    if (stats?.isDirectory() && paths.length < MOST_FILES) paths.push(...entriesOf(path))
    const isSample = stats?.isFile() && extensionOf(path) === 'xml' && stats.size < LARGEST_SAMPLE
    if (isSample && /<dataset[\s>]/.test(readBytes(path).toString())) return true
  }
  return false
}

/** The dataset folders of a Maven or Gradle project here, and of its modules. */
export function findJavaDatasets(): string[] {
  return [process.cwd(), ...entriesOf(process.cwd())].flatMap((module) => {
    const resources = join(module, RESOURCES)
    // Database Rider's own folder, whose files may be of any format.
    const isRider = statOf(join(resources, 'datasets'))?.isDirectory()
    if (!isRider && !holdsXmlDataset(resources)) return []
    return relative('.', isRider ? join(resources, 'datasets') : resources).replaceAll(sep, '/')
  })
}
