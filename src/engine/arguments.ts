import { CucumberDbError } from '../errors.js'
import { quote, quoteAll, suggest } from '../words.js'

// Callers in JavaScript have no compiler to check them. An argument that we ignored could make a call
// delete more, or check less, than it says.

/** What an option takes, in words, and the test for it. */
export type OptionRule = readonly [takes: string, fits: (value: unknown) => boolean]

export const FLAG: OptionRule = ['true or false', (value) => typeof value === 'boolean']

export function oneOf(values: readonly string[]): OptionRule {
  return [`one of ${quoteAll(values)}`, (value) => values.some((each) => each === value)]
}

export function misuse(reason: string): CucumberDbError {
  return new CucumberDbError('USAGE_INVALID', reason)
}

/** Throws unless `given` is an object of these options. `subject` starts a sentence, as "An export" does. */
export function checkOptions(
  given: unknown,
  subject: string,
  rules: Readonly<Record<string, OptionRule>>,
): void {
  const known = Object.keys(rules)
  if (typeof given !== 'object' || !given || Array.isArray(given))
    throw misuse(`The options must be an object. ${subject} takes ${quoteAll(known)}.`)
  for (const [name, value] of Object.entries(given)) {
    if (!known.includes(name)) {
      const hint = suggest(name, known)
      const advice = hint.startsWith(' Did you mean') ? hint : ` It takes ${quoteAll(known)}.`
      throw misuse(`${subject} has no option ${quote(name)}.${advice}`)
    }
    const [takes, fits] = rules[name]!
    if (value !== undefined && !fits(value)) throw misuse(`The option ${quote(name)} must be ${takes}.`)
  }
}

/** Whether somebody wrote this argument, rather than a test runner's hook or `Array.map` passing its own. */
function isDeliberate(value: unknown): boolean {
  if (typeof value === 'string' || typeof value === 'boolean' || Array.isArray(value)) return true
  if (typeof value !== 'object' || !value) return false
  if (/RegExp|Set/.test(Object.prototype.toString.call(value))) return true
  const isPlain = Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null
  return isPlain && Object.keys(value).length > 0 && !('pickle' in value)
}

/** Throws `advice` if a call was given an argument after its last one. */
export function refuseExtra(extra: unknown, advice: string): void {
  if (isDeliberate(extra)) throw misuse(advice)
}
