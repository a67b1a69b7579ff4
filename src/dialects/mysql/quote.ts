import type { Quoting } from '../../sql/quoting.js'

export const quoting: Quoting = {
  nameMarks: '`',
  backslashEscapes: true,
  doubleQuotedStrings: true,
  hashComments: true,
  versionedComments: true,
}

export function identifier(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``
}

const NEEDS_ESCAPE = /['\\]/

/** For a session without NO_BACKSLASH_ESCAPES. In one with it, the text still cannot leave its quotes. */
export function literal(text: string): string {
  return `'${NEEDS_ESCAPE.test(text) ? text.replace(/['\\]/g, '$&$&') : text}'`
}
