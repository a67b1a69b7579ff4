import { resolve } from 'node:path'
import type { Place } from '../../errors.js'
import { quote, suggest } from '../../words.js'
import { malformed } from '../malformed.js'
import type { DataRange, DataTable } from '../model.js'
import { firstRepeat } from './tree.js'

/** A table of a range descriptor as written, in either spelling. */
export interface WrittenRange {
  name: string
  schema?: string | undefined
  fileName?: string
  dataRange?: string
  criteria?: string
  orderBy?: string
  related: DataRange['related']
  columns?: string[]
}

export const TEXT_FIELDS = ['fileName', 'dataRange', 'criteria', 'orderBy'] as const

export function unknownField(name: string, known: readonly string[], place: Place): Error {
  return malformed(`${quote(name)} has no meaning in a range descriptor.${suggest(name, known)}`, place)
}

function mistakeIn(written: WrittenRange, rows: string): string | undefined {
  const { fileName, criteria, related, columns } = written
  if (!['all', 'none', 'criteria'].includes(rows))
    return `has dataRange ${quote(rows)}. Write "all", "none" or "criteria".`
  if (rows === 'none' && fileName) return 'has dataRange "none" and a fileName. Remove one of them.'
  if (rows === 'criteria' && !criteria)
    return 'has dataRange "criteria" but no criteria. Add the SQL condition.'
  // Guessing "all" here would delete rows that the author meant to leave alone.
  if (criteria && !written.dataRange) return 'has criteria but no dataRange. Set dataRange to "criteria".'
  if (criteria && rows === 'all') return 'has criteria but dataRange "all". Set dataRange to "criteria".'
  if (firstRepeat(['this', ...related.map(({ alias }) => alias.toLowerCase())]) >= 0)
    return 'uses an alias twice. Give each related table its own, other than THIS.'
  if (columns && (columns.includes('') || firstRepeat(columns) >= 0))
    return 'lists a column twice or without a name. Name each once.'
  return undefined
}

/** Checks a descriptor's table and fills in its defaults. It has no rows yet. */
export function rangeTable(written: WrittenRange, place: Place, folder: string): DataTable {
  const { schema, fileName, criteria, orderBy, related, columns } = written
  if (!written.name || written.name === '*')
    throw malformed(
      'Each table of a range descriptor needs its name; "*" stands only for a schema or catalog.',
      place,
    )
  const name = schema && schema !== '*' ? `${schema}.${written.name}` : written.name
  const rows = written.dataRange?.toLowerCase() || (fileName ? 'all' : 'none')
  const mistake = mistakeIn(written, rows)
  if (mistake) throw malformed(`Table ${quote(name)} ${mistake}`, place)
  const range: DataRange = { rows: rows as DataRange['rows'], related }
  if (criteria) range.criteria = criteria
  if (orderBy) range.orderBy = orderBy
  if (columns?.length) range.columns = columns
  if (fileName) range.dataFile = resolve(folder, fileName.replaceAll('\\', '/'))
  return { name, place, columns: [], rows: [], range }
}
