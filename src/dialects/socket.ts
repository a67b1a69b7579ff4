import { CucumberDbError, messageOf } from '../errors.js'

export const CONNECT_TIMEOUT_MS = 10_000

interface Holdable {
  ref?(): unknown
  unref?(): unknown
}

/** Makes a socket keep the process alive only while some work waits on it. */
export function holdWhileBusy(socket: () => Holdable): <T>(work: () => Promise<T>) => Promise<T> {
  let busy = 0
  socket().unref?.()
  return async (work) => {
    if (busy++ === 0) socket().ref?.()
    try {
      return await work()
    } finally {
      if (--busy === 0) socket().unref?.()
    }
  }
}

export type Remedy = [symptom: RegExp, remedy: string]

const REMEDIES: Remedy[] = [
  [
    /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENOENT|timeout|ETIMEDOUT/i,
    'Check that the server is running, and the host and port in "url".',
  ],
  [/password|access denied|role .* does not exist/i, 'Check the user, password and database in "url".'],
  [
    /database .* does not exist|(?:unknown|no such) database/i,
    'Create the database, or correct its name in "url".',
  ],
  [/invalid url|malformed/i, 'Percent-encode any special character in the user and password of "url".'],
]

/** Names the server without the URL's secrets. Gives nothing for a URL that cannot be read with certainty. */
function describeTarget(url: string): string | undefined {
  // `URL` refuses a user without a host, which is how a socket's URL is often written.
  const whole = url.replace(/^(\w+:\/\/[^/?#]*@)\//, '$1localhost/')
  if (!URL.canParse(whole)) return undefined
  const { protocol, host, pathname, search, hash } = new URL(whole)
  // An "@" after the host means that an unencoded password has spilled into the other parts.
  if (`${pathname}${hash}`.includes('@') || /^[^=]*@/.test(search)) return undefined
  return `${protocol}//${whole === url ? host : ''}${pathname}`
}

/** `remedies` are the driver's own, and come before the usual ones. */
export function connectionFailure(
  url: string | undefined,
  error: unknown,
  remedies: readonly Remedy[] = [],
): CucumberDbError {
  const target = url === undefined ? 'the database' : describeTarget(url)
  const reason = target ? messageOf(error).replace(/\.$/, '') : 'invalid URL'
  const hasOptionsInPath = target !== undefined && /(?:;|%3B)[\w%]+=/i.test(target)
  const remedy = hasOptionsInPath
    ? 'Write the parameters of "url" after a ?, joined by &.'
    : ([...remedies, ...REMEDIES].find(([symptom]) => symptom.test(reason))?.[1] ?? 'Check the option "url".')
  // The server's answer would repeat such a path, perhaps cut short or decoded.
  const shown = hasOptionsInPath
    ? `${target.replace(/(?:;|%3B).*/is, '')}: the URL has parameters after a semicolon`
    : `${target ?? 'the database'}: ${reason}`
  return new CucumberDbError('CONNECTION_FAILED', `Cannot connect to ${shown}. ${remedy}`)
}
