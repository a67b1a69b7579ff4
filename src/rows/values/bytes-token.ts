import { isUtf8 } from 'node:buffer'
import { isBase64 } from './codecs/bytes.js'
import { Misfit } from './codecs/codec.js'

const TAG = /^\[(BASE64|TEXT|FILE|INCLUDE|URL)(?: ([\w-]+))?\]/i

function encode(text: string, charset: string): Buffer {
  const name = charset.toLowerCase().replace(/[-_]/g, '')
  if (name === 'utf8') return Buffer.from(text)
  if (name === 'utf16le') return Buffer.from(text, 'utf16le')
  if (name === 'utf16be' || name === 'utf16')
    return Buffer.from(name === 'utf16' ? `\ufeff${text}` : text, 'utf16le').swap16()
  const table = new Map<string, number>()
  try {
    // The web's decoders take these two names for Windows-1252.
    const exactSize = { iso88591: 256, latin1: 256, usascii: 128, ascii: 128 }[name]
    const decoder = new TextDecoder(charset)
    for (let byte = 0; byte < (exactSize ?? 256); byte++) {
      const decoded = decoder.decode(Uint8Array.of(byte), { stream: true }) + decoder.decode()
      if (exactSize || decoded !== '\ufffd') table.set(exactSize ? String.fromCharCode(byte) : decoded, byte)
    }
  } catch {
    throw new Misfit(`names an unknown charset, ${charset}`)
  }
  const bytes = [...text].map((character) => table.get(character) ?? -1)
  if (bytes.includes(-1)) throw new Misfit(`has a character that we cannot write in ${charset}; use [BASE64]`)
  return Buffer.from(bytes)
}

/** DbUnit's and Rider's tags for bytes and files. Outside binary columns only upper case counts. */
export function readBytesToken(
  text: string,
  isBinary: boolean,
): { bytes: Buffer } | { path: string } | undefined {
  const [match, written = '', charset] = TAG.exec(text) ?? []
  const tag = written.toUpperCase()
  if (!match || (!isBinary && (tag !== written || tag === 'URL' || charset)) || (charset && tag !== 'TEXT'))
    return undefined
  const payload = text.slice(match.length)
  if (tag === 'URL') throw new Misfit('is a [URL], which is never fetched; save the content and use [FILE]')
  if (tag === 'TEXT') return { bytes: encode(payload, charset ?? 'utf-8') }
  if (tag !== 'BASE64') return { path: payload.trim() }
  const compact = payload.replace(/\s+/g, '')
  if (!isBase64(compact.padEnd(Math.ceil(compact.length / 4) * 4, '=')) || compact.length % 4 === 1)
    throw new Misfit('is not base64')
  return { bytes: Buffer.from(compact, 'base64') }
}

export function utf8Of(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new Misfit('is not UTF-8 text')
  return bytes.toString()
}

/** Whether text starts with one of those tags. */
export function readsAsBytes(text: string): boolean {
  return TAG.test(text)
}
