import type { WrittenStep } from '../src/scenario/written.js'
import type { StepReader, StepRequest } from '../src/scenario/gherkin/step.js'
import { refuseArgument } from '../src/scenario/gherkin/tables.js'
import { asWritten } from '../src/scenario/gherkin/written-check.js'
import type { Action, Check } from '../src/engine/requests.js'

/** The groups of a step's pattern, except those of `within` and `in database`. An optional one may be undefined. */
type Translate<Request> = (step: WrittenStep, ...groups: string[]) => Request

export interface StepDefinition {
  keyword: 'Given' | 'Then'
  pattern: RegExp
  /** What runners are given: Cucumber's HTML report garbles a step's text if a group took no part in the match. */
  runnerPattern: RegExp
  takesArgument: boolean
  read(step: WrittenStep, groups: string[]): StepRequest
}

/** Steps are data, so that the hooks and `cucumber-db check` can read a scenario without running it. */
export const definitions: StepDefinition[] = []

function groupCount(source: string): number {
  return source.match(/(?<!\\)\((?!\?)/g)?.length ?? 0
}

function withoutOptionalGroups({ source }: RegExp): RegExp {
  return new RegExp(source.replace(/\(\?:([^()]*)\(([^()]*)\)([^()]*)\)\?/g, '(?:$1(?:$2)$3)?'))
}

function define(
  keyword: StepDefinition['keyword'],
  pattern: RegExp,
  request: (
    step: WrittenStep,
    groups: string[],
    database: string | undefined,
  ) => { action: Action } | { check: Check; seconds: number },
): void {
  const takesArgument = pattern.source.endsWith(':?$')
  const position = groupCount(pattern.source.slice(0, pattern.source.indexOf(' in database ')))
  const read: StepDefinition['read'] = (step, groups) => {
    if (!takesArgument) refuseArgument(step)
    return { database: groups[position], ...request(step, groups.toSpliced(position, 1), groups[position]) }
  }
  definitions.push({ keyword, pattern, runnerPattern: withoutOptionalGroups(pattern), takesArgument, read })
}

// Editors look for calls of these names with a literal pattern.
export function Given(pattern: RegExp, translate: Translate<Action>): void {
  define('Given', pattern, (step, groups) => ({ action: translate(step, ...groups) }))
}

export function Then(pattern: RegExp, translate: Translate<Check>): void {
  define('Then', pattern, (step, [seconds, ...groups], database) => ({
    check: asWritten(translate(step, ...groups), step, database),
    seconds: Number(seconds ?? 0),
  }))
}

export const readStep: StepReader = (step) => {
  for (const { pattern, read } of definitions) {
    const match = pattern.exec(step.text)
    if (match) return read(step, match.slice(1))
  }
  return undefined
}
