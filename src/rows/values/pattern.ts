import { Misfit } from './codecs/codec.js'

/** Escapes that Java knows and that JavaScript, without the "u" flag, would take for plain letters. */
const JAVA_ESCAPE = /\\(?:[aeAGhHNpPRVXzZ]|x\{)/

/** Java lets a backslash precede any punctuation. With the "u" flag, only its code is sure to be taken. */
function literally(text: string): string {
  return text.replace(/[ -/:-@[-`{-~]/g, (mark) => `\\x${mark.charCodeAt(0).toString(16)}`)
}

/** Tests a whole text against a pattern, as Java's `matches` does. */
export function compilePattern(written: string): (text: string) => boolean {
  const [, flags = '', rest = ''] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(written.trim()) ?? []
  const source = rest.replace(/\\Q(.*?)(?:\\E|$)|\\([^a-zA-Z\d])/gs, (_, quoted?: string, escaped?: string) =>
    literally(quoted ?? escaped ?? ''),
  )
  if (source.includes('&&[')) throw new Misfit('is not a valid pattern: use a lookahead in place of &&')
  // Java allows a lone `]` or `}`, which only the mode without "u" takes.
  const modes = JAVA_ESCAPE.test(source) ? ['u'] : ['u', '']
  let fault: unknown
  for (const mode of modes) {
    try {
      // On its own first: `a)(b` would be valid once wrapped.
      new RegExp(source, mode)
      const expression = new RegExp(`(?:${source})(?![^])`, `${flags}${mode}y`)
      return (text) => {
        expression.lastIndex = 0
        return expression.test(text)
      }
    } catch (error) {
      fault = error
    }
  }
  throw new Misfit(`is not a valid pattern: ${(fault as Error).message.replace(/^.*: /s, '')}`)
}
