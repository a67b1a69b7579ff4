import type { Column, Table } from '../../../rows/schema/model.js'
import type { ChangeKind } from '../../requests.js'

/** A step about changes lists every row, so a larger change gets none. */
export const MOST_ROWS = 100

export interface SuggestedCell {
  /** The server's text. */
  value: string | null
  /** As a user would write it, before Gherkin's own escapes. */
  text: string
  /** `text` stands for exactly this value, in any run. */
  isLiteral: boolean
}

export interface SuggestedStep {
  table: Table
  change: ChangeKind
  columns: Column[]
  rows: SuggestedCell[][]
}
