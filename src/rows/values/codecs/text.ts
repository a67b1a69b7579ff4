import type { TypeOf } from '../../schema/model.js'
import { count, quote, suggest } from '../../../words.js'
import { type Codec, compareOrdered, Misfit, same } from './codec.js'

const NUL_OR_SURROGATE = /[\0\ud800-\udfff]/

function withoutPadding(text: string): string {
  let end = text.length
  while (text[end - 1] === ' ') end--
  return text.slice(0, end)
}

export function textCodec({ maxChars, maxBytes, padded, refusesNul }: TypeOf<'text'>): Codec {
  const key = padded ? withoutPadding : same
  return {
    parse: key,
    fit(text) {
      if (maxChars !== undefined && text.length > maxChars && [...text].length > maxChars) {
        throw new Misfit(`is longer than ${count(maxChars, 'character')}`)
      }
      if (maxBytes !== undefined && text.length * 3 > maxBytes && Buffer.byteLength(text) > maxBytes) {
        throw new Misfit(`is longer than ${count(maxBytes, 'byte')}`)
      }
      if (!NUL_OR_SURROGATE.test(text)) return
      if (refusesNul && text.includes('\0'))
        throw new Misfit('holds a NUL character, which the server cannot store')
      if (/\p{Surrogate}/u.test(text)) throw new Misfit('holds half of a surrogate pair')
    },
    key,
    show: key,
    compare: compareOrdered,
  }
}

function labelOf(text: string, labels: string[]): string {
  if (labels.includes(text)) return text
  throw new Misfit(`is not allowed: ${quote(text)} is not one of the type's labels.${suggest(text, labels)}`)
}

export function enumCodec({ labels }: TypeOf<'enum' | 'set'>): Codec {
  return {
    parse: (text) => labelOf(text, labels),
    key: same,
    compare: (a, b) => labels.indexOf(a) - labels.indexOf(b),
  }
}

export function setCodec({ labels }: TypeOf<'enum' | 'set'>): Codec {
  return {
    parse(text) {
      const written = text === '' ? [] : text.split(',')
      const members = written.map((member) =>
        labelOf(labels.includes(member) ? member : member.trim(), labels),
      )
      return labels.filter((label) => members.includes(label)).join(',')
    },
    key: same,
  }
}

/** The 32 hex digits of a UUID, in any of its usual spellings and DbUnit's. */
export function uuidDigits(text: string): string | undefined {
  const bare = /^(?:uuid'(.*)'|\{(.*)\})$/.exec(text.trim())
  const uuid = bare?.[1] ?? bare?.[2] ?? text.trim()
  return /^(?:[\da-f]{4}-?){7}[\da-f]{4}$/i.test(uuid) ? uuid.replaceAll('-', '').toLowerCase() : undefined
}

export function uuidCodec(): Codec {
  return {
    parse(text) {
      const digits = uuidDigits(text)
      if (!digits) throw new Misfit('is not a UUID')
      return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
    },
    key: same,
    compare: compareOrdered,
  }
}
