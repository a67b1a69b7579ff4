import { readFileSync } from 'node:fs'
import type { ConnectionOptions, SslOptions } from 'mysql2/promise'
import type { Remedy } from '../socket.js'
import { isLoopback, parseServerUrl } from '../url.js'

/** As libpq, the mysql client, JDBC and Prisma spell them. mysql2 ignores them all, and would connect in plain text. */
const MODE = /^ssl[-_]?(?:mode|accept)$/i
const AUTHORITY = /^ssl[-_]?(?:ca|rootcert)$/i

const ENCRYPT = { rejectUnauthorized: false }
const VERIFY_ALL = { rejectUnauthorized: true, verifyIdentity: true }
const TLS_BY_MODE = new Map<string, SslOptions | undefined>([
  ...['disable', 'disabled', 'allow', 'prefer', 'preferred'].map((mode) => [mode, undefined] as const),
  ...['require', 'required', 'no-verify', 'accept-invalid-certs'].map((mode) => [mode, ENCRYPT] as const),
  ['verify-ca', { rejectUnauthorized: true }],
  ...['verify-full', 'verify-identity', 'strict'].map((mode) => [mode, VERIFY_ALL] as const),
])

export const REMEDIES: Remedy[] = [
  [
    /allowPublicKeyRetrieval/,
    'Add sslmode=require to "url", or allowPublicKeyRetrieval=true if you trust the network.',
  ],
  [
    /certificate/i,
    'Add sslrootcert=<file of its authority> to "url", or use sslmode=require to encrypt without checking it.',
  ],
  [/does not support secure/i, 'Switch TLS on in the server, or remove sslmode from "url".'],
  [/insecure transport/i, 'Add sslmode=require to "url".'],
]

function tlsOf(parameters: URLSearchParams): SslOptions | undefined {
  const valueOf = (name: RegExp): string | undefined => [...parameters].find(([key]) => name.test(key))?.[1]
  const authority = valueOf(AUTHORITY)
  const mode = valueOf(MODE)?.toLowerCase().replaceAll('_', '-') ?? (authority ? 'verify-ca' : 'disable')
  if (!TLS_BY_MODE.has(mode))
    throw new Error('sslmode must be disable, prefer, require, verify-ca or verify-full')
  const tls = TLS_BY_MODE.get(mode)
  return tls && { ...tls, ...(authority ? { ca: readFileSync(authority) } : {}) }
}

/** The driver's options for a URL. Its own parameters, such as `ssl`, win. */
export function optionsOf(url: string): ConnectionOptions {
  const { host, parameters } = parseServerUrl(url)
  const ssl = parameters.has('ssl') ? undefined : tlsOf(parameters)
  const uri = new URL(url)
  for (const key of parameters.keys()) if (MODE.test(key) || AUTHORITY.test(key)) uri.searchParams.delete(key)
  // MySQL's first login without TLS needs the server's key. Only on a network could another party swap it.
  const mayFetchKey = isLoopback(host || 'localhost') && !parameters.has('allowPublicKeyRetrieval')
  return { uri: uri.href, ...(ssl && { ssl }), ...(mayFetchKey && { allowPublicKeyRetrieval: true }) }
}
