import { CucumberDbError } from '../../errors.js'
import { quote, quoteAll } from '../../words.js'
import type { Table } from './model.js'
import { spellingsOf } from './names.js'
import { guessMeant } from './near-miss.js'
import { holdsRows, isPlainView, sourcesOf, type TablesById } from './relations.js'

type Option = 'keep' | 'manage' | 'unwatched'

export interface EntryWarning {
  code: string
  message: string
}

/** What is wrong with an entry. Where it may be right as it is, it only gets a warning. */
interface Fault {
  text: string
  isDoubtful?: boolean | undefined
}

const MOST_NAMED = 5
const OUTCOME = { keep: 'would be emptied', manage: 'would not be cleaned', unwatched: 'would be watched' }
const VERB = { keep: 'keep', manage: 'manage', unwatched: 'leave out' }

function listOf(tables: readonly Table[], isQualified = false): string {
  const names = tables
    .slice(0, MOST_NAMED)
    .map((table) => (isQualified ? spellingsOf(table)[1]! : table.label))
  return `${quoteAll(names)}${tables.length > MOST_NAMED ? ` and ${tables.length - MOST_NAMED} more` : ''}`
}

function faultOfUnmatched(
  option: Option,
  entry: string,
  missed: readonly Table[],
  byId: TablesById,
): Fault | undefined {
  const name = entry.toLowerCase()
  if ([...byId.values()].some(({ schema }) => schema.toLowerCase() === name))
    return {
      text: `is a schema and no table. To ${VERB[option]} all its tables, write ${quote(`${entry}.*`)}.`,
    }
  const guess = guessMeant(entry, missed)
  if (!guess) return undefined
  const { tables, hint, isDoubtful } = guess
  const meant = listOf(tables, /^\w+\.\w+$/.test(entry))
  const advice = hint
    ? hint
    : `To ${VERB[option]} ${tables.length > 1 ? 'those' : 'that one'}, write ${meant}.` +
      (entry.includes('*') ? '' : ' Only if you mean a table that does not exist yet, end its name with *.')
  return { text: `is no table, while ${meant} ${OUTCOME[option]}. ${advice}`, isDoubtful }
}

function faultOfViews(
  option: Option,
  views: readonly Table[],
  missed: readonly Table[],
  byId: TablesById,
): Fault | undefined {
  const sources = [...new Set(views.flatMap((view) => sourcesOf(view, byId)))].filter(holdsRows)
  const meant = sources.filter((table) => missed.includes(table))
  if (!meant.length) return undefined
  return {
    text: `is a view and has no rows of its own, while ${listOf(meant)} beneath it ${OUTCOME[option]}. Name the tables instead.`,
    // The user has named some of its tables, and may want just those.
    isDoubtful: meant.length < sources.length,
  }
}

function faultOfPartitions(partitions: readonly Table[], missed: readonly Table[]): Fault | undefined {
  const roots = missed.filter(({ id }) => partitions.some(({ root }) => root === id))
  if (!roots.length) return undefined
  return {
    text: `is a partition, and a partitioned table counts only as a whole. Name ${listOf(roots)} instead.`,
  }
}

/**
 * An entry that fits no table may be for a later migration. One that evidently means one of the `missed`
 * tables is refused, since that table would get the opposite of what the user wants.
 */
export function checkEntries(
  option: Option,
  matches: ReadonlyMap<string, Table[]>,
  missed: readonly Table[],
  byId: TablesById,
): EntryWarning[] {
  const faultOf = (entry: string, found: readonly Table[]): Fault | undefined => {
    if (!found.length) return faultOfUnmatched(option, entry, missed, byId)
    if (found.every(isPlainView)) return faultOfViews(option, found, missed, byId)
    return found.every(({ root }) => root) ? faultOfPartitions(found, missed) : undefined
  }
  return [...matches].flatMap(([entry, found]) => {
    const fault = faultOf(entry, found)
    if (!fault) return []
    const message = `The option "${option}" names ${quote(entry)}, which ${fault.text}`
    if (!fault.isDoubtful) throw new CucumberDbError('CONFIG_INVALID', message)
    return { code: 'ENTRY_DOUBTFUL', message }
  })
}
