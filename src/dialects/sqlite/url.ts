import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

const PARTS = /^(sqlite|file):([^?]*)(\?.*)?$/is
const IN_MEMORY = /^\w+:\/*:memory:(?:\?|$)|[?&]mode=memory(?:&|$)/i

export function isInMemory(url: string): boolean {
  return IN_MEMORY.test(url)
}

function decoded(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}

/** The file that a URL names, as an absolute path. Parameters after `?` are the application's. */
export function pathOf(url: string, folder = '.'): string {
  const [, scheme = '', path = ''] = PARTS.exec(url) ?? []
  if (/^file$/i.test(scheme) && /^\/\/(?:localhost)?\//.test(path) && !/%(?![\da-f]{2})|#/i.test(path))
    return fileURLToPath(`file:${path}`)
  return resolve(folder, decoded(path.replace(/^\/\//, '')))
}

/** `url`, with its scheme and parameters, for another file. */
export function withPath(url: string, path: string): string {
  const [, scheme = 'sqlite', , parameters = ''] = PARTS.exec(url) ?? []
  // Applications cut the scheme off and open the rest, so only what would be misread is encoded.
  return `${scheme.toLowerCase()}:${path.replace(/%(?=[\da-f]{2})|\?/gi, encodeURIComponent)}${parameters}`
}
