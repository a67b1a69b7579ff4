import { DEFAULT_CONNECTION } from '../config/project.js'
import type { MarkedName } from '../engine/assert/change-watch.js'
import type { Action, Check } from '../engine/requests.js'
import type { StepReader, StepRequest } from './gherkin/step.js'
import type { ScenarioStep } from './written.js'

interface PlannedStep {
  keyword: ScenarioStep['keyword']
  /** It is the first of consecutive When steps, so changes count from here. */
  startsAction: boolean
  request?: StepRequest | undefined
  mistake?: unknown
}

/** The tables whose changes will be asserted. */
export interface Watched {
  tables: MarkedName[]
  all: boolean
}

function watch(watched: Watched, check: Check): void {
  if (check.kind === 'change') watched.tables.push(check.change === 'lost' ? check.data : check.data.name)
  else if (check.kind === 'unchanged' && check.table !== undefined) watched.tables.push(check.table)
  else if (check.kind === 'unchanged' || check.kind === 'nothing-else') watched.all = true
}

/** A scenario's steps, read before it starts. A step is named by its index. */
export class StepPlan {
  private readonly steps: PlannedStep[]

  constructor(
    private readonly written: readonly ScenarioStep[],
    readStep: StepReader | undefined,
  ) {
    this.steps = written.map((step, index) => {
      const { keyword, startsBlock } = step
      // What a Background's When did is part of the starting state, not of the scenario's own change.
      const startsAction = keyword === 'When' && (startsBlock || written[index - 1]?.keyword !== 'When')
      try {
        return { keyword, startsAction, request: readStep?.(step) }
      } catch (mistake) {
        return { keyword, startsAction, mistake }
      }
    })
  }

  stepAt(index: number): ScenarioStep {
    return this.written[index]!
  }

  /** A step that could not be read throws here, so that the error is reported on that step. */
  requestOf(index: number): StepRequest & { isGiven: boolean } {
    const { request, mistake, keyword } = this.steps[index]!
    if (!request) throw mistake
    return { ...request, isGiven: keyword === 'Given' }
  }

  /** One connection's loads among the steps that load rows before any other step. */
  openingActions(connection: string): Action[] {
    const actions: Action[] = []
    for (const { request, keyword } of this.steps) {
      // Rows that a When step loads are a change, so they must not be there before it.
      if (!request || !('action' in request) || request.action.kind !== 'load' || keyword === 'When') break
      if ((request.database ?? DEFAULT_CONNECTION) === connection) actions.push(request.action)
    }
    return actions
  }

  /** If changes count from this step: the tables to watch until they next do, by connection. */
  watchedFrom(index: number): Map<string, Watched> {
    const watched = new Map<string, Watched>()
    if (!this.steps[index]?.startsAction) return watched
    for (const [offset, { request, startsAction }] of this.steps.slice(index).entries()) {
      if (offset && startsAction) break
      if (!request || !('check' in request)) continue
      const name = request.database ?? DEFAULT_CONNECTION
      const own = watched.get(name) ?? { tables: [], all: false }
      watch(own, request.check)
      if (own.all || own.tables.length) watched.set(name, own)
    }
    return watched
  }
}
