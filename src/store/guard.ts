import { CucumberDbError } from '../errors.js'
import { quote } from '../words.js'

const TEST_WORDS = new Set(['test', 'tests', 'testing', 'ci'])
const WORD = /\p{Lu}+(?![\p{Ll}\p{Lo}])|\p{Lu}?[\p{Ll}\p{Lo}\p{M}]+/gu
const E2E = /(?<![\p{L}\d])e2e(?!\p{Ll})|(?<![\p{Lu}\d])E2[Ee](?!\p{Ll}|\p{Lu}(?!\p{Ll}))/u

/** Words end at punctuation, at digits and where the case changes, as in `ShopTest2`. */
export function looksLikeTestDatabase(name: string): boolean {
  return E2E.test(name) || (name.match(WORD) ?? []).some((word) => TEST_WORDS.has(word.toLowerCase()))
}

/** Throws unless we may write to the database that the server reports under this name. */
export function guard(name: string, allowed: readonly string[]): void {
  if (looksLikeTestDatabase(name) || allowed.includes(name)) return
  throw new CucumberDbError(
    'GUARD_REFUSED',
    `Refusing to write to the database ${quote(name)}: scenarios empty it, and its name does not hold the word ` +
      `test, tests, testing, ci or e2e. Use a database such as ${quote(name.replace(/(\.[a-z]\w*)?$/i, '_test$1'))}. If its data may ` +
      `really be lost, add the name to the option "dangerouslyAllow" or to CUCUMBER_DB_ALLOW.`,
  )
}
