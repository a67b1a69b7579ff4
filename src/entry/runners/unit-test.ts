import { relative } from 'node:path'
import { CucumberDbError } from '../../errors.js'
import type { Run } from '../../scenario/run.js'
import type { Scenario } from '../../scenario/scenario.js'
import { quote } from '../../words.js'

/** A test of Vitest or Jest. */
export interface UnitTest {
  /** The names of its `describe` blocks, then its own. */
  titles: readonly string[]
  path: string
  isConcurrent: boolean
}

/** A scenario without steps. Its tags are the words of its titles that start with @. */
export function scenarioOfTest(run: Run, { titles, path, isConcurrent }: UnitTest): Scenario | 'off' {
  const name = titles.join(' ')
  const place = { file: relative('.', path) }
  const tags = (name.match(/(?<!\S)@\S+/g) ?? []).map((tag) => ({ name: tag, place }))
  const scenario = run.scenario({ name, place, tags, steps: [] })
  if (scenario === 'off' || !isConcurrent) return scenario
  throw new CucumberDbError(
    'USAGE_INVALID',
    `The test ${quote(name)} is concurrent, but the tests of a file share one database and would empty each other's tables. Run it in sequence, or put @db:off in its name. Files still run in parallel.`,
    { place },
  )
}
