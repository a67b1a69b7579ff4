import type { Place } from '../../errors.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'
import { Entities } from './entities.js'
import { lineFinder } from './lines.js'

const TOKEN = /\s*(<!--|<\?|<![A-Z]+|"[^"]*"|'[^']*'|[>()]|%[^\s%;<>"']+;|[^\s<>()"'%]+|\S)/y

function isQuoted(token: string | undefined): token is string {
  return token !== undefined && token.length > 1 && /^["']/.test(token)
}

/** What a DTD says that matters to a dataset: each table's columns, and entities. Nothing is validated. */
export class Dtd {
  readonly entities = new Entities()
  /** By element, then by attribute: its default value, if it has one. */
  readonly attributes = new Map<string, Map<string, string | undefined>>()
  private declaration: string[] = []

  /** Adds the declarations in a text. As in XML, earlier ones win. */
  read(text: string, origin: Place): void {
    const lineOf = lineFinder(text, origin.line)
    this.scan(text, (offset) => ({ ...origin, line: lineOf(offset) }), 1)
    if (this.declaration.length)
      throw malformed('A declaration of the DTD is not closed. Add its ">".', {
        ...origin,
        line: lineOf(text.length),
      })
  }

  private scan(text: string, placeAt: (offset: number) => Place, depth: number): void {
    for (let at = 0; ;) {
      TOKEN.lastIndex = at
      const token = TOKEN.exec(text)?.[1]
      if (token === undefined) return
      at = TOKEN.lastIndex
      const place = placeAt(at - 1)
      if (token === '<!--' || token === '<?') {
        const closing = token === '<?' ? '?>' : '-->'
        const end = text.indexOf(closing, at)
        if (end < 0) throw malformed(`${quote(token)} is never closed. Add its ${quote(closing)}.`, place)
        at = end + closing.length
      } else if (/^%.+;$/.test(token))
        this.scan(this.entities.written(token.slice(0, -1), place, depth), () => place, depth + 1)
      else this.take(token, place)
    }
  }

  private take(token: string, place: Place): void {
    const isOpen = this.declaration.length > 0
    const isOpening = /^<!(?:ELEMENT|ATTLIST|ENTITY|NOTATION)$/.test(token)
    if (isOpen ? /^<|^["']$/.test(token) : !isOpening) {
      const wanted = isOpen ? 'the rest of a declaration' : 'a declaration such as <!ATTLIST …>'
      throw malformed(`The DTD has ${quote(token)} where ${wanted} should be.`, place)
    }
    if (token !== '>') return void this.declaration.push(token)
    const [keyword, ...parts] = this.declaration.splice(0)
    if (keyword === '<!ATTLIST') this.declareAttributes(parts, place)
    if (keyword === '<!ENTITY') {
      const [name, value] = parts[0] === '%' ? [`%${parts[1]}`, parts[2]] : parts
      this.entities.declare(name ?? '', isQuoted(value) ? value.slice(1, -1) : undefined)
    }
  }

  private declareAttributes([element = '', ...parts]: string[], place: Place): void {
    const attributes = this.attributes.get(element) ?? new Map<string, string | undefined>()
    this.attributes.set(element, attributes)
    for (let at = 0; at < parts.length; at++) {
      const name = parts[at++]!
      if (parts[at] === 'NOTATION') at++
      if (parts[at] === '(') while (at < parts.length && parts[at] !== ')') at++
      if (parts[++at] === '#FIXED') at++
      const value = parts[at]
      if (!isQuoted(value) && value !== '#IMPLIED' && value !== '#REQUIRED') {
        const reason = `The attribute ${quote(name)} of ${quote(element)} needs a type and a default, as in "CDATA #IMPLIED".`
        throw malformed(reason, place)
      }
      if (!attributes.has(name))
        attributes.set(name, isQuoted(value) ? this.entities.resolve(value.slice(1, -1), place) : undefined)
    }
  }
}
