import * as yaml from 'js-yaml'
import type { Place } from '../../errors.js'
import { checkLimit, LIMITS } from '../../limits.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import { lineFinder, withLineFeeds } from './lines.js'
import { firstRepeat, type List, type Mapping, type Scalar, type Tree } from './tree.js'
import { yamlError } from './yaml-errors.js'

const { ALIAS, POP, SCALAR, SEQUENCE } = yaml.EVENT_ID
const NULLS = new Set(['', '~', 'null', 'Null', 'NULL'])
const KEPT_TAGS = /^!!(?:int|float|bool|timestamp|null|seq|map|merge)$/
/** What a value counts towards the limit on expansion, besides its text. */
const VALUE_BYTES = 16

type NodeEvent = yaml.ScalarEvent | yaml.SequenceEvent | yaml.MappingEvent

/** Builds trees from the parser's events, which unlike its values keep each scalar's text and position. */
class Composer {
  private readonly anchors = new Map<string, { tree: Tree; bytes: number; height: number }>()
  private readonly lineOf: (offset: number) => number
  /** Just past the last thing read. */
  private offset = 0
  private bytes = 0
  private aliasedBytes = 0
  private deepest = 0

  /** `events` is reversed, so that each is let go once read. */
  constructor(
    private readonly text: string,
    private readonly place: Place,
    private readonly events: yaml.Event[],
  ) {
    this.lineOf = lineFinder(text, place.line)
  }

  documents(): Tree[] {
    const trees: Tree[] = []
    while (this.events.pop()) while (!this.closes()) trees.push(this.node(1))
    return trees
  }

  private closes(): boolean {
    return this.events.at(-1)?.type === POP && this.events.pop() !== undefined
  }

  private here(line = this.lineOf(this.offset)): Place {
    return { ...this.place, line }
  }

  private node(depth: number): Tree {
    const event = this.events.pop() as NodeEvent | yaml.AliasEvent
    if (event.type === ALIAS) return this.alias(event, depth)
    const { bytes, deepest } = this
    this.bytes += VALUE_BYTES
    this.deepest = depth
    const tree = event.type === SCALAR ? this.scalar(event) : this.collection(event, depth)
    if (event.anchorStart >= 0) {
      const name = this.text.slice(event.anchorStart, event.anchorEnd)
      this.anchors.set(name, { tree, bytes: this.bytes - bytes, height: this.deepest - depth })
    }
    this.deepest = Math.max(deepest, this.deepest)
    return tree
  }

  private alias(event: yaml.AliasEvent, depth: number): Tree {
    const name = this.text.slice(event.anchorStart, (this.offset = event.anchorEnd))
    const anchor = this.anchors.get(name)
    if (!anchor) {
      const reason = `The alias ${quote(`*${name}`)} has no anchor that ends before it. If it is text, put it in quotes.`
      throw malformed(reason, this.here())
    }
    this.bytes += anchor.bytes
    this.deepest = Math.max(this.deepest, depth + anchor.height)
    checkLimit('expansionBytes', (this.aliasedBytes += anchor.bytes), this.here())
    checkLimit('depth', this.deepest, this.here())
    return anchor.tree
  }

  private scalar(event: yaml.ScalarEvent): Scalar {
    const line = this.lineOf(event.valueStart < 0 ? this.offset : event.valueStart)
    const text = yaml.getScalarValue(this.text, event)
    const isPlain = event.style === yaml.SCALAR_STYLE.PLAIN
    this.offset = Math.max(this.offset, event.valueEnd, event.tagEnd, event.anchorEnd)
    this.bytes += text.length
    const tag = this.tagOf(event)
    if (!tag || KEPT_TAGS.test(tag)) {
      const isNull = isPlain && NULLS.has(text)
      return { kind: 'scalar', line, text: isNull ? null : text, style: isPlain ? 'plain' : 'quoted' }
    }
    if (tag === '!!str') return { kind: 'scalar', line, text, style: 'quoted' }
    // To YAML, the matcher [!= 5] is a list of one tagged value.
    if (tag.startsWith('!='))
      return { kind: 'scalar', line, text: this.text.slice(event.tagStart, this.offset), style: 'quoted' }
    if (tag !== '!!binary') throw this.unknownTag(tag, line)
    if (!/^[A-Za-z\d+/\s]*[=\s]{0,8}$/.test(text))
      throw malformed('A !!binary value must be base64.', this.here(line))
    return { kind: 'scalar', line, text: `\\x${Buffer.from(text, 'base64').toString('hex')}`, style: 'bytes' }
  }

  private tagOf(event: NodeEvent): string {
    return event.tagStart < 0 ? '' : this.text.slice(event.tagStart, event.tagEnd)
  }

  private unknownTag(tag: string, line: number): Error {
    return malformed(
      `The YAML tag ${quote(tag)} is not supported. If it is text, put it in quotes.`,
      this.here(line),
    )
  }

  private collection(event: yaml.SequenceEvent | yaml.MappingEvent, depth: number): Tree {
    const line = this.lineOf((this.offset = event.start))
    const tag = this.tagOf(event)
    if (tag && !KEPT_TAGS.test(tag) && !tag.startsWith('!=')) throw this.unknownTag(tag, line)
    if (event.type !== SEQUENCE) return this.map(line, depth)
    const list: List = { kind: 'list', line, items: [] }
    while (!this.closes()) list.items.push(this.node(depth + 1))
    if (event.style === yaml.COLLECTION_STYLE.FLOW) {
      // No event tells where a list ends: it is at the first bracket after its last item.
      this.offset = this.text.indexOf(']', this.offset) + 1
      if (this.lineOf(this.offset - 1) === line) list.written = this.text.slice(event.start, this.offset)
    }
    return list
  }

  private map(line: number, depth: number): Mapping {
    const map: Mapping = { kind: 'map', line, keys: [], keyLines: [], values: [] }
    const merged: Tree[] = []
    while (!this.closes()) {
      const event = this.events.at(-1)!
      const key = this.node(depth + 1)
      if (key.kind !== 'scalar')
        throw malformed(
          'A name must be plain text. If this is a value, put it in quotes.',
          this.here(key.line),
        )
      const value = this.node(depth + 1)
      if (key.text === '<<' && key.style === 'plain') merged.push(value)
      else {
        map.keys.push(key.text ?? (event.type === SCALAR ? yaml.getScalarValue(this.text, event) : 'null'))
        map.keyLines.push(key.line)
        map.values.push(value)
      }
    }
    const repeat = firstRepeat(map.keys)
    if (repeat >= 0) {
      const reason = `${quote(map.keys[repeat]!)} is named twice. Merge the two, or remove one.`
      throw malformed(reason, this.here(map.keyLines[repeat]))
    }
    if (merged.length) this.merge(map, merged)
    return map
  }

  /** The map's own keys win, then those of earlier sources. */
  private merge(map: Mapping, sources: Tree[]): void {
    const taken = new Set(map.keys)
    for (const source of sources.flatMap((tree) => (tree.kind === 'list' ? tree.items : [tree]))) {
      if (source.kind !== 'map')
        throw malformed('"<<" merges only maps, as in "<<: *defaults".', this.here(map.line))
      source.keys.forEach((key, at) => {
        if (taken.has(key)) return
        taken.add(key)
        map.keys.push(key)
        map.keyLines.push(source.keyLines[at]!)
        map.values.push(source.values[at]!)
      })
    }
  }
}

/** One tree for each document in the text. */
export function parseYaml(written: string, place: Place): Tree[] {
  const text = withLineFeeds(written)
  let events: yaml.Event[]
  try {
    events = yaml.parseEvents(text, { maxDepth: LIMITS.depth + 1 })
  } catch (error) {
    throw yamlError(error, text, place)
  }
  return new Composer(text, place, events.reverse()).documents()
}
