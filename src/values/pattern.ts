import { Misfit } from './codecs/codec.js'

/** Escapes that Java knows and that JavaScript, without the "u" flag, would take for plain letters. */
const JAVA_ESCAPE = /\\(?:[aeAGhHNpPRVXzZ]|x\{)/

/** Tests a whole text against a pattern, as Java's `matches` does. */
export function compilePattern(written: string): (text: string) => boolean {
  const [, flags = '', rest = ''] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(written.trim()) ?? []
  const source = rest.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, plain?: string) =>
    plain === undefined ? escape : plain.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'),
  )
  if (source.includes('&&[')) throw new Misfit('is not a valid pattern: use a lookahead in place of &&')
  // Java allows `\-` and a lone `]`, which only the mode without "u" takes.
  const modes = JAVA_ESCAPE.test(source.replaceAll('\\\\', '')) ? ['u'] : ['u', '']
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
