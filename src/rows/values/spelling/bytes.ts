import { isUtf8 } from 'node:buffer'
import type { Warn } from '../../../warnings.js'
import { quote } from '../../../words.js'
import { hexOf, isBase64, isSpelledOut, withoutLineBreaks } from '../codecs/bytes.js'
import type { Respell, Survey } from './survey.js'

/** Letters cased as in words, then perhaps a number. Base64 mixes its cases at random. */
const WORD = /^(?:[a-z]*(?:[A-Z][a-z]{2,})*|[A-Z]+)\d*$/
/** A text this long is hardly valid base64 by chance, unless it is hex digits or a word. */
const LONG = 24

/** `word` and `either` are valid base64, but could as well be text. */
type BytesReading = 'text' | 'base64' | 'word' | 'either'

function readingOf(cell: string): BytesReading {
  const text = withoutLineBreaks(cell)
  if (!isBase64(text)) return 'text'
  if (WORD.test(text)) return 'word'
  if (text.endsWith('=') || (text.length >= LONG && !/^[\da-f]+$/i.test(text))) return 'base64'
  const bytes = Buffer.from(text, 'base64')
  return isUtf8(bytes) && !/[^\P{Cc}\s]/u.test(bytes.toString()) ? 'base64' : 'either'
}

/**
 * Decides whether the untagged cells of a binary column are text. Where its cells do not settle that, each is
 * read by DbUnit's rule: as base64 if it is valid as such.
 */
export function respellBytes(survey: Survey, holdsUuid: boolean, warn: Warn): Respell | undefined {
  const isUntagged = (text: string): boolean =>
    text !== '' && !/\[|^\w+:/.test(text) && !isSpelledOut(text, holdsUuid)
  const found = survey.witnesses((text) => (isUntagged(text) ? [readingOf(text)] : []))
  if (found.has('text') && !found.has('base64'))
    return (text) => (isUntagged(text) ? hexOf(Buffer.from(text)) : text)
  const word = found.get('word')
  if (word && found.has('text') === found.has('base64')) {
    const advice = `Write ${quote(`[TEXT]${word.text}`)} for text, or set the option bytes to "text" or "base64".`
    warn(
      'BYTES_AMBIGUOUS',
      survey.ambiguous(word, `is read as base64, but looks like text. ${advice}`).message,
    )
  }
  return undefined
}
