import { createHash, timingSafeEqual } from 'node:crypto'
import type { Settings } from '../../config/settings.js'
import { CucumberDbError } from '../../errors.js'

/** What a header can carry unchanged. */
const TOKEN_FORM = /^[\x21-\x7e]+$/

export function requireToken({ token }: Settings): string {
  if (token !== undefined && TOKEN_FORM.test(token)) return token
  throw new CucumberDbError(
    'CONFIG_INVALID',
    token === undefined
      ? 'An endpoint needs a secret. Set the option "token" or CUCUMBER_DB_TOKEN, to the same text for the endpoint and for the suite.'
      : 'The token may hold only ASCII letters, digits and punctuation. Look for a space or a line break in the option "token" or in CUCUMBER_DB_TOKEN.',
  )
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest()
}

/** Digests have one length, so the time taken tells nothing of the token, not even how long it is. */
export function isAuthorized(header: string | undefined, token: string): boolean {
  const given = /^Bearer +(\S+)$/i.exec(header ?? '')?.[1]
  return given !== undefined && timingSafeEqual(digest(given), digest(token))
}
