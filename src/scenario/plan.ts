import { DEFAULT_CONNECTION } from '../config/project.js'
import type { Action, Check } from '../engine/requests.js'
import { type Pickle, type PickleStep, writtenStep } from './gherkin/pickle.js'
import type { StepReader, StepRequest } from './gherkin/step.js'

interface PlannedStep {
  id: string
  /** `Context`, `Action` or `Outcome`: Given, When or Then, in any language. */
  type: string | undefined
  request?: StepRequest | undefined
  mistake?: unknown
}

/** The tables whose changes will be asserted. */
export interface Watched {
  tables: string[]
  all: boolean
}

function watch(watched: Watched, check: Check): void {
  if (check.kind === 'change') watched.tables.push(check.data.name)
  else if (check.kind === 'unchanged' && check.table !== undefined) watched.tables.push(check.table)
  else if (check.kind === 'unchanged' || check.kind === 'nothing-else') watched.all = true
}

/** A scenario's steps, read before it starts. */
export class StepPlan {
  private readonly steps: PlannedStep[] = []

  constructor(document: object, pickle: Pickle, readStep: StepReader | undefined) {
    for (const step of pickle.steps) {
      // A step that starts with * goes on from the one before.
      const planned: PlannedStep = {
        id: step.id,
        type: step.type === 'Unknown' ? this.steps.at(-1)?.type : step.type,
      }
      try {
        planned.request = readStep?.(writtenStep(document, pickle, step))
      } catch (mistake) {
        planned.mistake = mistake
      }
      this.steps.push(planned)
    }
  }

  /** Throws the step's mistake, now that it is its turn. */
  requestOf(step: PickleStep): StepRequest & { isGiven: boolean } {
    const { request, mistake, type } = this.steps.find(({ id }) => id === step.id)!
    if (!request) throw mistake
    return { ...request, isGiven: type === 'Context' }
  }

  /** What the steps that load rows, before any other, ask of one connection. */
  openingActions(connection: string): Action[] {
    const actions: Action[] = []
    for (const { request, type } of this.steps) {
      // Rows that a When step loads are a change, so they must not be there before it.
      if (!request || !('action' in request) || request.action.kind !== 'load' || type === 'Action') break
      if ((request.database ?? DEFAULT_CONNECTION) === connection) actions.push(request.action)
    }
    return actions
  }

  /** If this step begins a run of When steps: by connection, what is asserted of the changes from here on. */
  watchedFrom(step: PickleStep): Map<string, Watched> {
    const begins = (at: number): boolean =>
      this.steps[at]!.type === 'Action' && this.steps[at - 1]?.type !== 'Action'
    const start = this.steps.findIndex(({ id }) => id === step.id)
    const watched = new Map<string, Watched>()
    for (let at = start; begins(start) && at < this.steps.length && (at === start || !begins(at)); at++) {
      const { request } = this.steps[at]!
      if (!request || !('check' in request)) continue
      const name = request.database ?? DEFAULT_CONNECTION
      const own = watched.get(name) ?? { tables: [], all: false }
      watch(own, request.check)
      if (own.all || own.tables.length) watched.set(name, own)
    }
    return watched
  }
}
