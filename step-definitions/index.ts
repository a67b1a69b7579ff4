import { defineStep } from '@cucumber/cucumber'
import { reportingTo } from '../support/report.js'
import { requireScenario, state } from '../support/state.js'
import { definitions, readStep } from './all.js'

export { database, databaseUrl } from '../support/index.js'

state.readStep = readStep

/** Cucumber's HTML report garbles a step's text if a group took no part in the match. We read the text anyway. */
function withoutOptionalGroups({ source }: RegExp): RegExp {
  return new RegExp(source.replace(/\(\?:([^()]*)\(([^()]*)\)([^()]*)\)\?/g, '(?:$1(?:$2)$3)?'))
}

for (const { pattern: full, takesArgument } of definitions) {
  const pattern = withoutOptionalGroups(full)
  const groups = new RegExp(`${pattern.source}|`).exec('')!.length - 1
  function run(this: unknown): Promise<void> {
    return reportingTo(this, (attach) => requireScenario(this).runStep(state.step!, attach))
  }
  // Cucumber holds a function's length against the step's arguments. Agreeing with whatever was written
  // leaves it to us to say what is missing.
  Object.defineProperty(run, 'length', {
    get: () => groups + Number(state.step ? Boolean(state.step.argument) : takesArgument),
  })
  // The option `timeout` applies instead, since only we can cancel the statement.
  defineStep(pattern, { timeout: -1 }, run)
}
