import systemPaths, { type PlatformPath } from 'node:path'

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
export function pathOf(url: string, folder = '.', paths: PlatformPath = systemPaths): string {
  const [, scheme = '', rest = ''] = PARTS.exec(url) ?? []
  const path = decoded(rest.replace(/^file$/i.test(scheme) ? /^\/\/(?:localhost(?=\/))?/ : /^\/\//, ''))
  // A URL has a slash before a drive's letter.
  return paths.resolve(folder, paths.sep === '\\' ? path.replace(/^\/(?=[a-z]:)/i, '') : path)
}

/** `url`, with its scheme and parameters, for another file. */
export function withPath(url: string, path: string): string {
  const [, scheme = 'sqlite', , parameters = ''] = PARTS.exec(url) ?? []
  // Applications cut the scheme off and open the rest, so only what would be misread is encoded.
  return `${scheme.toLowerCase()}:${path.replace(/%(?=[\da-f]{2})|[?#]/gi, encodeURIComponent)}${parameters}`
}
