import { isUtf8 } from 'node:buffer'
import { quote } from '../../words.js'
import { decodeAs, decodeText, encodingNamed } from '../decode.js'
import { malformed } from '../malformed.js'

const DECLARATION = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']/

/** An XML or DTD file's characters. Editors change the bytes and leave the declaration, so UTF-8 wins over it. */
export function decodeXml(content: Buffer, file: string, encoding?: string): string {
  const label = DECLARATION.exec(content.toString('latin1', 0, 200))?.[1]
  if (label === undefined || /^utf-?(?:8|16)/i.test(label)) return decodeText(content, file, encoding)
  // ISO-2022 is seven-bit, so it always passes for UTF-8.
  if (isUtf8(content) && !/2022/.test(label)) return decodeText(content, file)
  if (encodingNamed(label)) return decodeAs(content, file, label)
  throw malformed(`The declared encoding ${quote(label)} is unknown. Save the file as UTF-8.`, {
    file,
    line: 1,
  })
}
