import { type Codec, Misfit, same } from './codec.js'
import { type ExactJson, parseExactJson } from './json.js'

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`
}

/** Takes a map, as JSON, as well as the server's own `a=>1, b=>2`. */
export function hstoreCodec(): Codec {
  return {
    parse(text) {
      if (!/^\s*\{\s*(?:\}\s*$|"(?:[^"\\]|\\.)*"\s*:)/.test(text)) return text
      const pairs = Object.entries(parseExactJson(text) as Record<string, ExactJson>).map(
        ([tagged, value]) => {
          const key = tagged.slice(1)
          if (typeof value === 'object' && value)
            throw new Misfit(`has a list or a map under ${quoted(key)}, but an hstore holds only text`)
          // A number stays as written, like a string.
          const spelled =
            value === null ? 'NULL' : quoted(typeof value === 'string' ? value.slice(1) : String(value))
          return `${quoted(key)}=>${spelled}`
        },
      )
      return pairs.join(', ')
    },
    key: same,
  }
}
