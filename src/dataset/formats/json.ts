import type { CucumberDbError, Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import { withLineFeeds } from './lines.js'
import { firstRepeat, type List, type Mapping, type Tree } from './tree.js'

const LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y
const STRING_STOP = /["\\\n]/g

/** JSON.parse would round long numbers, drop a repeated key and lose the lines. */
class JsonParser {
  private at = 0
  private line: number

  constructor(
    private readonly text: string,
    private readonly place: Place,
  ) {
    this.line = place.line ?? 1
  }

  document(): Tree[] {
    // Unlike in YAML, no text is no document: it is what a failed export leaves.
    if (!this.peek()) throw malformed('The JSON is empty. Write {} for a dataset without tables.', this.place)
    const tree = this.value(1)
    if (this.peek()) throw this.expected('the end of the text')
    return [tree]
  }

  /** The next character that is not white space. */
  private peek(): string | undefined {
    for (; ; this.at++) {
      const next = this.text[this.at]
      if (next === '\n') this.line++
      else if (next !== ' ' && next !== '\t') return next
    }
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false
    this.at++
    return true
  }

  private value(depth: number): Tree {
    const next = this.peek()
    const { line } = this
    if (next === '"') return { kind: 'scalar', line, text: this.string(), style: 'quoted' }
    if (next === '[' || next === '{') {
      checkLimit('depth', depth, this.here())
      this.at++
      return next === '[' ? this.list(depth) : this.map(depth)
    }
    LITERAL.lastIndex = this.at
    if (!LITERAL.test(this.text)) throw this.expected('a value')
    const text = this.text.slice(this.at, (this.at = LITERAL.lastIndex))
    return { kind: 'scalar', line, text: text === 'null' ? null : text, style: 'plain' }
  }

  private list(depth: number): List {
    const list: List = { kind: 'list', line: this.line, items: [] }
    if (this.take(']')) return list
    do list.items.push(this.value(depth + 1))
    while (this.take(','))
    if (!this.take(']')) throw this.expected('"," or "]"')
    return list
  }

  private map(depth: number): Mapping {
    const map: Mapping = { kind: 'map', line: this.line, keys: [], keyLines: [], values: [] }
    if (this.take('}')) return map
    do {
      if (this.peek() !== '"') throw this.expected('a name in double quotes')
      map.keyLines.push(this.line)
      map.keys.push(this.string())
      if (!this.take(':')) throw this.expected('":"')
      map.values.push(this.value(depth + 1))
    } while (this.take(','))
    if (!this.take('}')) throw this.expected('"," or "}"')
    const repeat = firstRepeat(map.keys)
    if (repeat < 0) return map
    const reason = `${quote(map.keys[repeat]!)} is named twice. Merge the two, or remove one.`
    throw malformed(reason, { ...this.place, line: map.keyLines[repeat] })
  }

  private string(): string {
    const start = this.at
    let hasEscape = false
    STRING_STOP.lastIndex = start + 1
    while (STRING_STOP.test(this.text) && this.text[STRING_STOP.lastIndex - 1] === '\\') {
      hasEscape = true
      STRING_STOP.lastIndex++
    }
    this.at = STRING_STOP.lastIndex
    if (this.text[this.at - 1] !== '"')
      throw malformed('This is not valid JSON: a string is not closed on its line.', this.here())
    if (!hasEscape) return this.text.slice(start + 1, this.at - 1)
    try {
      return JSON.parse(this.text.slice(start, this.at)) as string
    } catch {
      const reason = 'This is not valid JSON: a string has an unknown escape. Write a backslash as \\\\.'
      throw malformed(reason, this.here())
    }
  }

  private here(): Place {
    return { ...this.place, line: this.line }
  }

  private expected(what: string): CucumberDbError {
    const [rest] = this.text.slice(this.at, this.at + 20).split('\n')
    const found = rest ? quote(rest) : 'the end of the text'
    return malformed(`This is not valid JSON: expected ${what} but found ${found}.`, this.here())
  }
}

export function parseJson(text: string, place: Place): Tree[] {
  return new JsonParser(withLineFeeds(text), place).document()
}
