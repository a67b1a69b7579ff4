import { isUtf8 } from 'node:buffer'
import { CucumberDbError } from '../errors.js'
import { quote } from '../words.js'
import { malformed } from './malformed.js'

/** Windows-1252 from 0x80 to 0x9f. Some Node releases decode that label as Latin-1, which differs here. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'
const UTF_8_LETTER = /[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x90-\xbf]|\xe2\x82\xac/
/** Western text has no such runs or signs inside words; Cyrillic, Greek, Asian and Polish code pages do. */
const NOT_WESTERN =
  /[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff][\xa1-\xff]{3}|(?:[\x83\x86-\x89][\x40-\xff]){2}|[a-z][\xa3\xa5\xb3\xb9\xbe\xbf][a-z]/

/** UTF-16 by its byte order mark, or by the zero bytes beside its first ASCII characters. */
function utf16Of(content: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const [a, b, c, d] = content
  if (a === 0xff && b === 0xfe) return 'utf-16le'
  if (a === 0xfe && b === 0xff) return 'utf-16be'
  if (a && b === 0 && c && d === 0) return 'utf-16le'
  if (a === 0 && b && c === 0 && d) return 'utf-16be'
  // Text that starts in another script still has a zero byte beside every line feed and delimiter.
  const zeros = [0, 0]
  content.subarray(0, 1024).forEach((byte, at) => (zeros[at % 2]! += Number(byte === 0)))
  const [even = 0, odd = 0] = zeros
  if (content.length % 2 || Math.max(even, odd) < Math.max(3, Math.min(content.length, 1024) / 16))
    return undefined
  return odd > even ? 'utf-16le' : 'utf-16be'
}

/** The standard name of an encoding, or undefined if Node does not know it. */
export function encodingNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding
  } catch {
    return undefined
  }
}

export function decodeAs(content: Buffer, file: string, label: string): string {
  const encoding = encodingNamed(label)
  if (!encoding) {
    const reason = `The option "encoding" is ${quote(label)}, which is unknown. Use a name such as "windows-1250".`
    throw new CucumberDbError('CONFIG_INVALID', reason)
  }
  if (encoding === 'windows-1252')
    return content.toString('latin1').replace(/[\x80-\x9f]/g, (c) => WINDOWS_1252[c.charCodeAt(0) - 0x80]!)
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(content)
  } catch (error) {
    throw malformed(`The file is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`, { file }, error)
  }
}

/** For a file that is UTF-8 only in part. The line is that of the first byte that is not. */
function strayByte(content: Buffer, file: string): CucumberDbError {
  const recoded = Buffer.from(content.toString('utf8'))
  let line = 1
  for (let at = 0; content[at] === recoded[at] && at < content.length; at++) if (content[at] === 0x0a) line++
  const reason =
    'This line is not valid UTF-8. Type its special characters again, or if the whole file is in another encoding, set the option "encoding", as in "windows-1251".'
  return malformed(reason, { file, line })
}

/** A text file's characters: by its own marks, else as UTF-8, else as `encoding`, else as Windows-1252. */
export function decodeText(content: Buffer, file: string, encoding?: string): string {
  if (['fffe0000', '0000feff'].includes(content.toString('hex', 0, 4)))
    throw malformed('The file is in UTF-32. Save it as UTF-8.', { file })
  const utf16 = utf16Of(content)
  if (utf16) return decodeAs(content, file, utf16)
  const hasMark = content.toString('hex', 0, 3) === 'efbbbf'
  if (isUtf8(content)) return content.toString('utf8', hasMark ? 3 : 0)
  if (hasMark) throw strayByte(content, file)
  if (encoding !== undefined) return decodeAs(content, file, encoding)
  const bytes = content.toString('latin1')
  if (UTF_8_LETTER.test(bytes)) throw strayByte(content, file)
  const doubt = NOT_WESTERN.exec(bytes)
  if (!doubt) return decodeAs(content, file, 'windows-1252')
  const reason =
    'The file is neither UTF-8 nor, by its look, Windows-1252. Save it as UTF-8, or set the option "encoding", as in "windows-1251".'
  throw malformed(reason, { file, line: bytes.slice(0, doubt.index).split('\n').length })
}
