import type { Quoting } from '../../sql/quoting.js'

export const quoting: Quoting = { escapeStrings: true, dollarQuotes: true, nestedComments: true }

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}

const NEEDS_ESCAPE = /['\\\0]/

/** Right whatever `standard_conforming_strings` is. The server refuses the escaped NUL by name. */
export function literal(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return `'${text}'`
  return `E'${text.replace(/['\\]/g, '$&$&').replaceAll('\0', '\\000')}'`
}
