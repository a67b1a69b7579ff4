import { SaxesParser } from 'saxes'
import type { Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import type { Reading } from '../reading.js'
import { readDoctype } from './doctype.js'
import { Dtd } from './dtd.js'
import { PREDEFINED } from './entities.js'

export interface XmlElement {
  name: string
  line: number
  /** Attribute names, without those that only declare a namespace or a schema. */
  names: string[]
  values: string[]
  lines: number[]
  children: XmlElement[]
  text: string
}

export interface XmlDocument {
  root: XmlElement
  /** Read only when asked for, since only flat XML needs it. */
  dtd(): Dtd
}

export function attributeOf(element: XmlElement, name: string): string | undefined {
  return element.values[element.names.indexOf(name)]
}

/** Refuses text that would otherwise be dropped unseen. */
export function requireNoText({ name, text, line }: XmlElement, origin: Place, remedy = ''): void {
  if (text.trim())
    throw malformed(`<${name}> holds the text ${quote(text.trim())}, which belongs to no column.${remedy}`, {
      ...origin,
      line,
    })
}

function newElement(name: string, line: number): XmlElement {
  return { name, line, names: [], values: [], lines: [], children: [], text: '' }
}

export function parseXml(written: string, origin: Place, reading: Reading): XmlDocument {
  const parser = new SaxesParser()
  // A declaration must come first, but doc strings and edited files often have blank lines before it.
  const text = written.trimStart()
  const skipped = written.slice(0, written.length - text.length).split('\n').length - 1
  const line = (): number => (origin.line ?? 1) + skipped + parser.line - 1
  const here = (): Place => ({ ...origin, line: line() })
  const top = newElement('', 0)
  const open = [top]
  let readDtd = (): Dtd => new Dtd()
  let known: Dtd | undefined
  const dtd = (): Dtd => (known ??= readDtd())

  parser.ENTITIES = new Proxy<Record<string, string>>(
    {},
    {
      get: (_, key) => {
        const name = String(key)
        if (/[\s"'<]/.test(name)) throw bareAmpersand(text, origin, skipped)
        return PREDEFINED.get(name) ?? dtd().entities.expand(name, here())
      },
    },
  )
  parser.on('doctype', (doctype) => {
    const place = { ...origin, line: line() - doctype.split('\n').length + 1 }
    readDtd = () => readDoctype(doctype, place, reading)
  })
  parser.on('opentagstart', ({ name }) => {
    checkLimit('depth', open.length, origin)
    // The parser is already past the character after the name, which may be a line break.
    const element = newElement(name, line() - Number(parser.column === 0))
    open.at(-1)!.children.push(element)
    open.push(element)
  })
  parser.on('attribute', ({ name, value }) => {
    if (/^(?:xmlns(?::|$)|xsi:)/.test(name)) return
    const { names, values, lines } = open.at(-1)!
    names.push(name)
    values.push(value)
    lines.push(line())
  })
  parser.on('closetag', () => open.pop())
  for (const event of ['text', 'cdata'] as const) parser.on(event, (part) => (open.at(-1)!.text += part))
  parser.on('error', (error) => {
    const reason = error.message.replace(/^\d+:\d+: /, '').replace(/\.$/, '')
    if (/unclosed tag|unexpected end/.test(reason) && BARE_AMPERSAND.test(text))
      throw bareAmpersand(text, origin, skipped)
    throw malformed(`This is not valid XML: ${reason.slice(0, 200)}.`, here(), error)
  })
  parser.write(text).close()
  return { root: top.children[0]!, dtd }
}

const BARE_AMPERSAND = /&(?![^\s"'<&;]{1,200};)/

/** The parser reads on to the next semicolon, so its own position is far from the mistake. */
function bareAmpersand(text: string, origin: Place, skipped: number): Error {
  const line =
    (origin.line ?? 1) + skipped + text.slice(0, text.search(BARE_AMPERSAND)).split('\n').length - 1
  return malformed('This is not valid XML: an ampersand must be written "&amp;".', { ...origin, line })
}
