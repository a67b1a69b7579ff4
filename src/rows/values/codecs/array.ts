import { type Codec, Misfit } from './codec.js'
import { canonicalJson, type ExactJson, parseExactJson } from './json.js'

export type Elements = (string | null | Elements)[]

// PostgreSQL leaves other kinds of space unquoted, as part of the element.
const SPACES = ' \t\n\r\v\f'
const TOKEN = /[ \t-\r]*(?:([{},])|"([^"\\]*(?:\\.[^"\\]*)*)"|([^{},"]+))/sy
const MOST_DIMENSIONS = 6
const NOT_AN_ARRAY = 'is not an array; write it as ["a", "b"] or {a,b}'

function bareElement(bare: string): string | null {
  let end = bare.length
  while (end && SPACES.includes(bare[end - 1]!)) end--
  const text = bare.slice(0, end)
  return /^null$/i.test(text) ? null : text
}

/** Reads PostgreSQL's `{a,"b c",NULL}`. */
export function parseArrayLiteral(literal: string): Elements {
  const text = literal.trim().replace(/^(?:\[-?\d+:-?\d+\])+=/, '')
  const outermost: Elements = []
  const open = [outermost]
  let wantsElement = true
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length;) {
    const [token, mark, quoted, bare = ''] = TOKEN.exec(text) ?? []
    const current = open.at(-1)!
    const mayClose = open.length > 1 && (!wantsElement || current.length === 0)
    const isInPlace = mark === '}' ? mayClose : wantsElement !== (mark === ',')
    if (!token || !isInPlace || open.length > MOST_DIMENSIONS + 1) throw new Misfit(NOT_AN_ARRAY)
    wantsElement = mark === '{' || mark === ','
    if (mark === '}') open.pop()
    else if (mark === '{') current.push(open[open.push([]) - 1]!)
    else if (quoted !== undefined) current.push(quoted.replace(/\\(.)/gs, '$1'))
    else if (!mark) current.push(bareElement(bare))
  }
  const [array] = outermost
  if (open.length > 1 || outermost.length > 1 || wantsElement || !Array.isArray(array))
    throw new Misfit(NOT_AN_ARRAY)
  return array
}

function fromJson(list: ExactJson[], holdsJson: boolean, depth = 1): Elements {
  if (depth > MOST_DIMENSIONS) throw new Misfit(`has more than ${MOST_DIMENSIONS} dimensions`)
  return list.map((item) => {
    if (item === null) return null
    if (Array.isArray(item) && !holdsJson) return fromJson(item, holdsJson, depth + 1)
    // A number stays as written, like a string.
    return typeof item === 'string' && !holdsJson ? item.slice(1) : canonicalJson(item)
  })
}

export function parseElements(text: string, holdsJson: boolean): Elements {
  if (!/^\s*\[(?!-?\d+:)/.test(text)) return parseArrayLiteral(text)
  try {
    return fromJson(parseExactJson(text) as ExactJson[], holdsJson)
  } catch {
    // As a YAML list is typed in a Gherkin cell: [red, green].
    if (/[{}]/.test(text)) throw new Misfit(NOT_AN_ARRAY)
    return parseArrayLiteral(text.replace(/"[^"]*"|[[\]]/g, (part) => ({ '[': '{', ']': '}' })[part] ?? part))
  }
}

function format(elements: Elements, convert: (text: string) => string): string {
  const items = elements.map((element) => {
    if (element === null) return 'NULL'
    if (Array.isArray(element)) return format(element, convert)
    const text = convert(element)
    return /^$|^null$|[{},"\\\s]/i.test(text) ? `"${text.replace(/["\\]/g, '\\$&')}"` : text
  })
  return `{${items.join(',')}}`
}

export function leavesOf(elements: Elements): (string | null)[] {
  return elements.flatMap((element) => (Array.isArray(element) ? leavesOf(element) : [element]))
}

export function arrayCodec(element: Codec, holdsJson: boolean): Codec {
  const inElement = <T>(text: string, work: () => T): T => {
    try {
      return work()
    } catch (error) {
      throw error instanceof Misfit
        ? new Misfit(`has the element ${JSON.stringify(text)}, which ${error.message}`)
        : error
    }
  }
  const boundsOf = (text: string): string => /^(?:\[-?\d+:-?\d+\])+=/.exec(text)?.[0] ?? ''
  return {
    parse: (text) =>
      boundsOf(text) +
      format(parseElements(text, holdsJson), (item) => inElement(item, () => element.parse(item))),
    fit(literal) {
      for (const item of leavesOf(parseArrayLiteral(literal))) {
        if (item !== null) inElement(item, () => element.fit?.(item))
      }
    },
    key: (literal) => boundsOf(literal) + format(parseArrayLiteral(literal), element.key),
  }
}
