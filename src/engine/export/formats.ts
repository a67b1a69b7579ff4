import { extname } from 'node:path'

/** Each format, and the extensions that choose it. A name without an extension is a folder of CSV files. */
const EXTENSIONS = {
  yaml: ['.yml', '.yaml'],
  json: ['.json'],
  xml: ['.xml'],
  'full-xml': [],
  csv: ['.csv', ''],
  tsv: ['.tsv'],
  xlsx: ['.xlsx'],
} as const

export type ExportFormat = keyof typeof EXTENSIONS

export const EXPORT_FORMATS = Object.keys(EXTENSIONS) as ExportFormat[]

export const EXPORT_EXTENSIONS: readonly string[] = Object.values(EXTENSIONS).flat().filter(Boolean)

export function formatOfPath(path: string): ExportFormat | undefined {
  const extension = extname(path).toLowerCase()
  return EXPORT_FORMATS.find((format) => EXTENSIONS[format].some((each) => each === extension))
}
