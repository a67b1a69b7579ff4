/** A row of a dataset written in code: column name to value. Text is read as in a file, tokens included. */
export type Row = Record<string, unknown>

/** A step's `DataTable`, from Cucumber or playwright-bdd. Its first row names the columns. */
export interface StepTable {
  raw(): string[][]
}

/** A dataset written in code: table name to rows. */
export type Tables = Record<string, readonly Row[] | StepTable | null>

/** A file name, an object of tables, or a list of either. */
export type Source = string | Tables | readonly (string | Tables)[]

/** Reads a file of the user's own format. */
export type Format = (content: Buffer, file: string) => Tables | Promise<Tables>

/** The options that decide how files are found and read. */
export interface ReadSettings {
  /** Absolute folders, in lookup order. */
  datasets: readonly string[]
  /** By extension, in lower case and without the dot. */
  formats: Readonly<Record<string, Format>>
  /** For text files that neither mark their encoding nor are valid UTF-8. */
  encoding?: string | undefined
  /** Text between the rows of flat XML is passed over. */
  dbunit?: boolean | undefined
}

/** The options that settle how a file spells numbers, dates and bytes. */
export interface SpellingSettings {
  decimalSeparator?: '.' | ',' | undefined
  /** How untagged cells of a binary column are read. */
  bytes?: 'text' | 'base64' | undefined
  dateOrder?: 'DMY' | 'MDY' | undefined
}
