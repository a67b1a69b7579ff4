import type { Regex } from './parse.js'

/**
 * Whether the pattern is found in the text. It follows all positions at once and never backtracks: a
 * pattern that is harmless on the server can take JavaScript's own engine exponential time.
 */
export function matches(regex: Regex, text: string, ignoresCase: boolean): boolean {
  const characters = [...text]

  function repeat({ part, min, max }: Regex & { kind: 'repeat' }, starts: number[]): number[] {
    let current = starts
    for (let times = 0; times < min && current.length; times++) current = advance(part, current)
    const reached = new Set(current)
    for (let times = min; times < max && current.length; times++) {
      current = advance(part, current).filter((at) => !reached.has(at))
      for (const at of current) reached.add(at)
    }
    return [...reached]
  }

  /** Where a match can end, if it starts at one of `starts`. */
  function advance(node: Regex, starts: number[]): number[] {
    switch (node.kind) {
      case 'character': {
        const test = ignoresCase ? node.folded : node.exact
        return starts.filter((at) => at < characters.length && test.test(characters[at]!)).map((at) => at + 1)
      }
      case 'sequence':
        return node.parts.reduce((positions, part) => advance(part, positions), starts)
      case 'choice':
        return [...new Set(node.parts.flatMap((part) => advance(part, starts)))]
      case 'repeat':
        return repeat(node, starts)
      case 'lookahead':
        return starts.filter((at) => advance(node.part, [at]).length > 0 !== node.isNegated)
      case 'start':
        return starts.filter((at) => at === 0)
      case 'end':
        return starts.filter((at) => at === characters.length)
    }
  }

  return advance(regex, [...characters.keys(), characters.length]).length > 0
}
