import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'

/** The parts of a package.json that we read. */
export interface Manifest {
  type?: string
  scripts?: Record<string, string>
  dependencies?: Record<string, string>
  devDependencies?: Record<string, string>
}

/** The nearest package.json at or above a folder. */
export function manifestFor(folder: string): Manifest {
  const path = join(folder, 'package.json')
  if (!existsSync(path)) return dirname(folder) === folder ? {} : manifestFor(dirname(folder))
  try {
    return { ...JSON.parse(readFileSync(path, 'utf8')) }
  } catch {
    return {}
  }
}

export function isCommonJs(path: string): boolean {
  return (
    path.endsWith('.cjs') || (path.endsWith('.js') && manifestFor(dirname(resolve(path))).type !== 'module')
  )
}
