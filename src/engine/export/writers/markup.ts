import { quote } from '../../../words.js'
import { refusal } from './model.js'

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

/** Characters that XML 1.0 cannot hold, even as references. */
export const NOT_XML = /[^\t\n\r\x20-\ufffd]/

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

function reference(character: string): string {
  return ENTITIES[character] ?? `&#${character.charCodeAt(0)};`
}

/** Parsers turn a bare CR into a line feed, and some do the same to NEL and LS. */
export function escapeText(text: string): string {
  return text.replace(/[&<>\r\x85\u2028\u2029]/g, reference)
}

/** Parsers turn a bare tab or line break in an attribute into a space. */
export function escapeAttribute(text: string): string {
  return text.replace(/[&<>"\t\n\r\x85\u2028\u2029]/g, reference)
}

/** A table's or column's name as text or as an attribute. */
export function escapeName(name: string): string {
  if (NOT_XML.test(name))
    throw refusal(`This format cannot hold the control character in ${quote(name)}. Export as YAML or JSON.`)
  return escapeAttribute(name)
}
