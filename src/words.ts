import { distance } from 'fastest-levenshtein'

const LONGEST_QUOTE = 120

/** A user's text for a message: quoted, on one line, and cut when long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text)
}

export function quoteAll(texts: readonly string[]): string {
  return texts.map(quote).join(', ')
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`
}

/** A sentence, with a space before it, that offers the candidates closest to a misspelt name. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const wanted = name.slice(0, LONGEST_QUOTE).toLowerCase()
  const ranked = [...new Set(candidates)]
    .map((candidate) => ({ candidate, edits: distance(wanted, candidate.toLowerCase()) }))
    .sort((a, b) => a.edits - b.edits)
  const best = ranked[0]
  if (!best) return ''
  const isClose = best.edits <= Math.max(2, wanted.length / 3)
  const shown = isClose ? ranked.filter(({ edits }) => edits === best.edits).slice(0, 3) : ranked.slice(0, 5)
  const names = shown.map(({ candidate }) => quote(candidate))
  return isClose ? ` Did you mean ${names.join(' or ')}?` : ` The nearest: ${names.join(', ')}.`
}

/** The items of a comma-separated list, trimmed. */
export function splitList(list: string): string[] {
  return list
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean)
}

/** Wherever a dataset or a query may stand, this ending means a file of SQL. */
export function isSqlFile(name: string): boolean {
  return /\.sql$/i.test(name)
}
