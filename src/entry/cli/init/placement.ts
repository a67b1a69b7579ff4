import { posix } from 'node:path'
import { shown } from '../../../dataset/disk.js'
import type { CucumberConfig } from '../cucumber.js'

const NAME = 'cucumber-db'
const WILDCARD = /[*?[{(]/
const CHOICE = /\{([^{}]*)\}|[@+?]?\(([^()]*)\)/

/** Where a file goes, and whether Cucumber will find it there by itself. */
export interface Placement {
  path: string
  isFound: boolean
}

/** The patterns that result from expanding each `{a,b}` and `@(a|b)`. */
function expandBraces(pattern: string): string[] {
  const match = CHOICE.exec(pattern)
  if (!match) return [pattern]
  const choices = match[1]?.split(',') ?? match[2]!.split('|')
  return choices.flatMap((choice) => expandBraces(pattern.replace(match[0], () => choice)))
}

/** Paths of a new file that Cucumber's patterns match. A folder stands for its files that end in `ending`. */
function pathsMatching(patterns: readonly string[], ending: string, subfolder: string): string[] {
  return patterns
    .flatMap((pattern) => expandBraces(pattern.replaceAll('\\', '/')))
    .map((pattern) =>
      posix.extname(pattern) || pattern.endsWith('*') ? pattern : `${pattern}/**/*${ending}`,
    )
    .map((pattern) =>
      pattern.replace(/\*\*$/, '**/*').replace(/(\/\*|\.\*)$/, (end) => (end === '/*' ? end : '') + ending),
    )
    .filter((pattern) => /\*|cucumber-db/.test(posix.basename(pattern)))
    .map((pattern) => {
      const isThere = pattern.split('/').some((part) => /^(?:support|step.?definitions|steps)$/.test(part))
      const folder = posix
        .dirname(pattern)
        .replace('**', isThere ? '.' : subfolder)
        .replaceAll('**', '.')
      return shown(posix.join(folder, posix.basename(pattern)).replaceAll('*', NAME))
    })
    .filter((path) => !WILDCARD.test(path) && !path.split('/').includes('node_modules'))
}

export function placeFeature({ sources: { paths } }: CucumberConfig): Placement {
  const patterns = paths.length ? paths.filter((path) => !posix.basename(path).startsWith('@')) : ['features']
  const path = pathsMatching(patterns, '.feature', '.').find((each) => each.endsWith('.feature'))
  if (path) return { path, isFound: true }
  const neighbour = patterns.find((pattern) => !WILDCARD.test(pattern))
  return {
    path: shown(posix.join(neighbour ? posix.dirname(neighbour) : 'features', `${NAME}.feature`)),
    isFound: false,
  }
}

export function isTypeScript(path: string): boolean {
  return /\.[cm]?ts$/.test(path)
}

/** Without `import` or `require`, Cucumber loads the JavaScript beside and below its features. */
export function placeSupport({ support }: CucumberConfig, feature: string): Placement {
  const beside = posix.join(posix.dirname(feature), 'support', `${NAME}.mjs`)
  if (!support.importPaths.length && !support.requirePaths.length) return { path: beside, isFound: true }
  const paths = [
    ...pathsMatching(support.importPaths, '.mjs', 'support'),
    ...pathsMatching(support.requirePaths, '.js', 'support'),
  ].filter((path) => /(?<!\.d)\.[cm]?[jt]s$/.test(path))
  // A build would wipe its own output folder.
  const sources = paths.filter((each) => !/^(?:dist|build|out)\//.test(each))
  const path = sources.find(isTypeScript) ?? sources[0]
  return path ? { path, isFound: true } : { path: beside, isFound: false }
}
