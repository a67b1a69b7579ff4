import type { Regex } from './parse.js'

const LOWER = 'abcdefghijklmnopqrstuvwxyz'
/** A sample draws on the first of these that the pattern allows. */
const ALPHABETS = [LOWER + '0123456789', LOWER.toUpperCase(), '-_.+@/:# !"$%&\'()*,;<=>?[\\]^`{|}~\t\n'].map(
  (text) => [...text],
)

type Character = Regex & { kind: 'character' }

const alphabets = new WeakMap<Character, string[]>()

function alphabetOf(node: Character): string[] {
  let allowed = alphabets.get(node)
  if (!allowed) {
    const [plain = [], upper = [], marks = []] = ALPHABETS.map((all) =>
      all.filter((each) => node.exact.test(each)),
    )
    const hasLower = /[a-z]/.test(plain[0] ?? '')
    allowed = [
      hasLower ? plain : [...upper, ...plain],
      marks,
      [[...node.spelled.replace(/^[[\\]/, '')][0]!],
    ].find((list) => list.length)!
    alphabets.set(node, allowed)
  }
  return allowed
}

function shortest(node: Regex): number {
  if (node.kind === 'repeat') return node.min * shortest(node.part)
  if (node.kind === 'sequence') return node.parts.reduce((sum, part) => sum + shortest(part), 0)
  return node.kind === 'choice' ? shortest(node.parts[0]!) : Number(node.kind === 'character')
}

/**
 * A text that the pattern is likely to match, at least `length` long if its repeats allow. Each `serial`, from
 * 1, gives another for as long as the pattern has more.
 */
export function sample(regex: Regex, serial: number, length = 0): string {
  let rest = serial - 1
  let missing = length - shortest(regex)

  function pick<T>(options: T[]): T {
    const chosen = options[rest % options.length]!
    rest = Math.floor(rest / options.length)
    return chosen
  }

  // Written from the end, so that the serial shows in the last characters.
  function write(node: Regex): string {
    if (node.kind === 'character') return pick(alphabetOf(node))
    if (node.kind === 'choice') return write(pick(node.parts))
    if (node.kind === 'sequence') return node.parts.reduceRight((text, part) => write(part) + text, '')
    if (node.kind !== 'repeat') return ''
    const step = Math.max(1, shortest(node.part))
    let text = ''
    for (let times = 0; times < node.max; times++) {
      const before = rest
      if (times >= node.min) {
        if (missing < step && !rest) break
        missing -= step
      }
      text = write(node.part) + text
      if (times >= node.min && missing < step && rest === before) break
    }
    return text
  }

  return write(regex)
}
