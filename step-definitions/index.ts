import { defineStep } from '@cucumber/cucumber'
import { reportingTo } from '../support/report.js'
import { requireScenario, state } from '../support/state.js'
import { definitions, readStep } from './all.js'

export { database, databaseUrl } from '../support/index.js'

state.readStep = readStep

for (const { pattern, takesArgument } of definitions) {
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
