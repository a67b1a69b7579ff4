import { defineStep } from '@cucumber/cucumber'
import { reportingToWorld } from '../support/report.js'
import { requireScenario, state } from '../support/state.js'
import { definitions, readStep } from './all.js'

export { database, databaseUrl } from '../support/index.js'

state.readStep = readStep

for (const { runnerPattern: pattern, takesArgument } of definitions) {
  const groups = new RegExp(`${pattern.source}|`).exec('')!.length - 1
  function run(this: unknown): Promise<void> {
    return reportingToWorld(this, (attach) => requireScenario(this).runStep(state.step!.index, attach))
  }
  // Cucumber compares a function's length with the step's arguments. Always matching them lets us report
  // a missing or surplus table in our own words.
  Object.defineProperty(run, 'length', {
    get: () => groups + Number(state.step ? state.step.hasArgument : takesArgument),
  })
  // The option `timeout` applies instead, since only we can cancel the statement.
  defineStep(pattern, { timeout: -1 }, run)
}
