import { randomUUID } from 'node:crypto'
import type { Quoting } from './quoting.js'
import { allTokens, replaceTokens, type SqlToken } from './tokens.js'

const VARIABLE = /\[var:([^\]]{1,200})\]/g

export interface SqlValueText {
  text: string
  /** SQL to write where the value stands alone, if a string will not do. */
  bare?: string | undefined
}

/** Without quotes, as all of a string, or as a part of one. */
export type Standing = 'bare' | 'quoted' | 'inside'

/** Undefined leaves it as it is written. */
type ValueOf = (name: string, standing: Standing) => SqlValueText | undefined

/** Doubling is safe whether or not the server then takes a backslash for an escape. */
function escaped(text: string, mark: string, hasEscapes: boolean): string {
  return (hasEscapes ? text.replaceAll('\\', '\\\\') : text).replaceAll(mark, mark + mark)
}

function literal(text: string, { backslashEscapes = false, escapeStrings }: Quoting): string {
  const isEscapeString = !!escapeStrings && text.includes('\\')
  return `${isEscapeString ? ' E' : ''}'${escaped(text, "'", backslashEscapes || isEscapeString)}'`
}

/** Replaces each `[var:name]` in SQL, so that its value can never become code. */
export function fillPlaceholders(sql: string, quoting: Quoting, valueOf: ValueOf): string {
  // As a plain word, a placeholder can neither open nor close a quote.
  const stem = `v${randomUUID().replaceAll('-', '')}_`
  const names: string[] = []
  const marked = sql.replace(VARIABLE, (_, name: string) => `${stem}${names.push(name) - 1}_`)
  const placeholder = new RegExp(`(\\\\*)${stem}(\\d+)_`, 'g')
  const each = (text: string, write: (name: string, slashes: string) => string | undefined): string =>
    text.replace(placeholder, (_, slashes: string, at: string) => {
      const name = names[Number(at)]!
      return write(name, slashes) ?? `${slashes}[var:${name}]`
    })

  const inQuotes = ({ text, value, kind }: SqlToken): string => {
    const isString = kind === 'string' || (text[0] === '"' && !!quoting.doubleQuotedStrings)
    const isAlone = isString && new RegExp(`^${stem}\\d+_$`).test(value) && /^['"]/.test(text)
    const bare = isAlone ? valueOf(names[Number(value.slice(stem.length, -1))]!, 'quoted')?.bare : undefined
    if (bare) return bare
    const hasEscapes =
      isString && (!!quoting.backslashEscapes || (!!quoting.escapeStrings && /^e/i.test(text)))
    const mark = kind === 'string' ? "'" : text[0] === '[' ? '"' : text[0]!
    const whole = text[0] === '[' ? `"${value.replaceAll('"', '""')}"` : text
    return each(whole, (name, slashes) => {
      const found = valueOf(name, 'inside')
      // A backslash before the value would escape its first character.
      return (
        found &&
        slashes + (hasEscapes && slashes.length % 2 ? '\\' : '') + escaped(found.text, mark, hasEscapes)
      )
    })
  }

  const inDollars = ({ value }: SqlToken, isCode: boolean): string => {
    const content = isCode
      ? inCode(value)
      : each(value, (name, slashes) => valueOf(name, 'inside')?.text.replace(/^/, () => slashes))
    return `$${stem}$${content}$${stem}$`
  }

  function inCode(text: string): string {
    const tokens = allTokens(text, quoting)
    return replaceTokens(text, tokens, (token, at) => {
      if (!token.text.includes(stem)) return undefined
      if (token.kind === 'comment') return each(token.text, () => undefined)
      if (token.kind === 'string' && token.text[0] === '$') {
        const isCode =
          /^(?:DO|AS)$/.test(tokens[at - 1]?.keyword ?? '') || tokens[at - 2]?.keyword === 'LANGUAGE'
        return inDollars(token, isCode)
      }
      if (token.kind === 'string' || token.kind === 'name') return inQuotes(token)
      return each(token.text, (name) => {
        const found = valueOf(name, 'bare')
        // Spaces keep it apart from a word before it, which could change how the string is read.
        return found && ` ${found.bare ?? literal(found.text, quoting)} `
      })
    })
  }
  return inCode(marked)
}
