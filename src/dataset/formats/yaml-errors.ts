import { YAMLException } from 'js-yaml'
import { type CucumberDbError, messageOf, type Place } from '../../errors.js'
import { limitExceeded } from '../../limits.js'
import { malformed } from '../malformed.js'

/** A value that starts with a character that means something to YAML, after its key. */
const UNQUOTED = /:[ \t]+(\[[^\s"'{[].*|[@`%].*|(?:regex|js|groovy):.*:(?: .*)?)$/

function hintFor(line: string): string {
  if (/^ *\t/.test(line)) return ' Indent with spaces, not tabs.'
  if (/(?:^ *|[:-])\u00a0/.test(line)) return ' The line has a no-break space; type an ordinary one.'
  const value = UNQUOTED.exec(line.slice(0, 200).trimEnd())?.[1]
  if (!value || (value.startsWith('[') && !value.includes(']'))) return ''
  // In a row written {…}, the value ends before the next key or the closing brace.
  const own = /^[\s-]*\{|: *\[ *\{/.test(line.slice(0, 200))
    ? value.replace(/, *[\w"']+:.*| *\}\]?,?$/, '')
    : value
  return ` Put the value in quotes: '${own.replaceAll("'", "''")}'`
}

/** Restates the parser's complaint, with the usual cure where the line shows one. */
export function yamlError(error: unknown, text: string, place: Place): CucumberDbError {
  const isKnown = error instanceof YAMLException
  const reason = isKnown ? error.reason : messageOf(error)
  const index = (isKnown && error.mark?.line) || 0
  const here = { ...place, line: (place.line ?? 1) + index }
  if (reason.includes('maxDepth')) return limitExceeded('depth', here)
  // A key that is not one shows only on the next line.
  const lines = text.split('\n', index + 1)
  const hint =
    hintFor(lines[index] ?? '') || (lines[index - 1]?.includes(':\u00a0') ? hintFor(lines[index - 1]!) : '')
  return malformed(`This is not valid YAML: ${reason.slice(0, 200)}.${hint}`, here, error)
}
