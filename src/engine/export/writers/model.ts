import type { Settings } from '../../../config/settings.js'
import type { TextRow } from '../../../rows/values/value.js'
import { CucumberDbError } from '../../../errors.js'
import type { Column } from '../../../rows/schema/model.js'

export interface ExportTable {
  name: string
  columns: Column[]
  /** Batches of the server's text. Called once, when the table before has been read to its end. */
  rows(): AsyncIterable<TextRow[]>
}

/** The options that the file will be read with, as far as they change what must be escaped. */
export type ReaderSettings = Pick<Settings, 'scripts' | 'decimalSeparator'> &
  Partial<Pick<Settings, 'warn' | 'replacements'>>

/** A file's content, in pieces. */
export type Content = AsyncIterable<string | Uint8Array>

export type Writer = (tables: readonly ExportTable[], settings: ReaderSettings | undefined) => Content

export function refusal(reason: string): CucumberDbError {
  return new CucumberDbError('EXPORT_FAILED', reason)
}
