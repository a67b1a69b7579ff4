import { distance } from 'fastest-levenshtein'

function plain(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '')
}

function hasNeighboursSwapped(a: string, b: string): boolean {
  const at = [...Array(a.length).keys()].find((each) => a[each] !== b[each]) ?? 0
  return a.length > 2 && a.slice(0, at) + a[at + 1] + a[at] + a.slice(at + 2) === b
}

/** Whether a name is the known one, apart from case, spacing and one slip of the keyboard. */
export function resembles(written: string, known: string): boolean {
  const [a, b] = [plain(written), plain(known)]
  return a === b || hasNeighboursSwapped(a, b) || (b.length > 4 && distance(a, b) === 1)
}
