import { CucumberDbError } from '../../errors.js'
import { quote } from '../../words.js'
import type { Rules } from '../session/call.js'

/** The rules to send to an endpoint that knows these additions. Throws if it would ignore one that matters. */
export function rulesFor(additions: readonly string[], rules: Rules): Rules {
  const used = {
    manage: rules.manage !== undefined,
    triggers: !rules.triggers,
    sequences: Object.keys(rules.sequences).length > 0,
    ids: rules.ids === 'continue',
  }
  const unknown = Object.entries(used).find(([name, isUsed]) => isUsed && !additions.includes(name))?.[0]
  if (unknown) {
    throw new CucumberDbError(
      'ENDPOINT_REFUSED',
      `The endpoint's version of cucumber-db does not know the option ${quote(unknown)}. Install the same version on both sides.`,
    )
  }
  return rules.reuse === 'snapshot' && !additions.includes('snapshot') ? { ...rules, reuse: true } : rules
}
