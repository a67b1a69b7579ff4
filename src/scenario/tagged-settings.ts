import { parse } from '@cucumber/tag-expressions'
import type { Project } from '../config/project.js'
import { cleansBefore, type Settings } from '../config/settings.js'
import { CucumberDbError, messageOf, type Place } from '../errors.js'
import { quote } from '../words.js'
import { rollbackInBlackbox, type Tags } from './gherkin/tags.js'

function meets(expression: string, tags: string[]): boolean {
  try {
    // Cucumber's parser takes any word, and one without its @ would never match.
    const bare = expression.match(/(?:\\.|[^\s()])+/g)?.find((word) => !/^(?:@|(?:and|or|not)$)/.test(word))
    if (bare) throw new Error(`a tag starts with @, as in @${bare}.`)
    return parse(expression).evaluate(tags)
  } catch (error) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `${quote(expression)}, under the option "tags" or "only", is no tag expression: ${messageOf(error)}`,
    )
  }
}

function cleaning({ switches }: Tags, configured: Settings['clean']): Settings['clean'] {
  const before = !switches.has('@db:no-clean') && cleansBefore({ clean: configured })
  if (switches.has('@db:clean-after')) return before ? 'both' : 'after'
  return switches.has('@db:no-clean') ? 'never' : configured
}

/** Works out a scenario's options. Equal options are the same object, because caches are keyed by it. */
export class TaggedSettings {
  private readonly known = new Map<string, Settings>()

  constructor(private readonly project: Project) {}

  /** Undefined where the connection is off for this scenario. */
  get(name: string, tags: Tags, place: Place): Settings | undefined {
    const { project } = this
    const only = project.only(name)
    if (only !== undefined && !meets(only, tags.names)) return undefined
    const met: string[] = []
    const tagged = project.settings(
      name,
      (expression) => meets(expression, tags.names) && met.push(expression) > 0,
    )
    const isBlackbox = tags.switches.has('@blackbox')
    // @blackbox overrides a suite-wide rollback, but contradicts one that a tag asks for.
    if (isBlackbox && tagged.rollback && project.tagged(name, (each) => met.includes(each)).rollback)
      throw rollbackInBlackbox(place)
    const clean = cleaning(tags, tagged.clean)
    const rollback = !isBlackbox && (tagged.rollback || tags.switches.has('@db:rollback'))
    const key = JSON.stringify([name, met, clean, rollback])
    if (!this.known.has(key)) this.known.set(key, { ...tagged, clean, rollback })
    return this.known.get(key)
  }
}
