import type { Place } from '../errors.js'

/** A step as written, with the lines that its parts stand on. */
export interface WrittenStep {
  text: string
  place: Place
  table?: { cells: string[]; line: number }[] | undefined
  docString?: { text: string; place: Place; mediaType?: string | undefined } | undefined
  /** As written, with its space, if the feature's language is not English. */
  foreignKeyword?: string | undefined
  /** For a Scenario Outline's own step. */
  outline?: OutlineStep | undefined
}

/** A step of a Scenario Outline before its placeholders were filled in. */
export interface OutlineStep {
  text: string
  table?: string[][] | undefined
  /** The header of its Examples. */
  columns: string[]
  /** The columns that neither the outline's name nor any of its steps uses. */
  unusedColumns: string[]
}

/** A step within its scenario. */
export interface ScenarioStep extends WrittenStep {
  /** In any language. `And`, `But` and `*` take the keyword of the step before. */
  keyword: 'Given' | 'When' | 'Then' | undefined
  /** Whether it is the first step of a Background, or of the scenario itself. */
  startsBlock: boolean
  isInBackground?: boolean
}

export interface WrittenTag {
  name: string
  place: Place
}

/** A scenario or a test as plain data, from any runner. */
export interface WrittenScenario {
  name: string
  place: Place
  /** Outermost first. */
  tags: readonly WrittenTag[]
  /** Those of its Backgrounds first. */
  steps: readonly ScenarioStep[]
}
