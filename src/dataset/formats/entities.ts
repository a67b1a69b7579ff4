import type { Place } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import { quote } from '../../words.js'
import { malformed } from '../malformed.js'

export const PREDEFINED = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }))

/** What a reference counts towards the limit on expansion, besides its text. */
const REFERENCE_BYTES = 64

/** The entities of one document. Names of parameter entities start with `%`. */
export class Entities {
  /** Undefined for an external entity. */
  private readonly values = new Map<string, string | undefined>()
  private readonly expansions = new Map<string, string>()
  private spent = 0

  /** The first declaration of a name holds. */
  declare(name: string, value: string | undefined): void {
    if (!this.values.has(name)) this.values.set(name, value)
  }

  /** An entity's text as declared. */
  written(name: string, place: Place, depth: number): string {
    const value = this.values.get(name)
    if (value === undefined) {
      const reference = quote(`${name.startsWith('%') ? '' : '&'}${name};`)
      const reason = this.values.has(name)
        ? `The entity ${reference} is external, and those are never read. Write its content here, or load its file as a dataset of its own.`
        : `The entity ${reference} is not declared. Write the character itself, or "&amp;" for an ampersand.`
      throw malformed(reason, place)
    }
    checkLimit('depth', depth, place)
    this.spend(value, place)
    return value
  }

  /** The text that `&name;` stands for. */
  expand(name: string, place: Place, depth = 1): string {
    const known = PREDEFINED.get(name) ?? this.expansions.get(name)
    if (known !== undefined) return PREDEFINED.has(name) ? known : this.spend(known, place)
    const written = this.written(name, place, depth)
    if (written.includes('<'))
      throw malformed(`The entity ${quote(`&${name};`)} holds markup. Write its content in its place.`, place)
    const text = this.resolve(written, place, depth + 1)
    this.expansions.set(name, text)
    return text
  }

  /** Replaces the references in a text. */
  resolve(text: string, place: Place, depth = 1): string {
    return text.replace(/&([^\s&;]+);/g, (reference, name: string) => {
      if (!name.startsWith('#')) return this.expand(name, place, depth)
      const code = /^#(?:x[\da-f]+|\d+)$/i.test(name) ? Number(`0${name.slice(1)}`) : 0
      if (code < 1 || code > 0x10ffff) throw malformed(`${quote(reference)} is not a character.`, place)
      return String.fromCodePoint(code)
    })
  }

  private spend(text: string, place: Place): string {
    checkLimit('expansionBytes', (this.spent += REFERENCE_BYTES + text.length), place)
    return text
  }
}
