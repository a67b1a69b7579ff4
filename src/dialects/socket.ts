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

const REMEDIES: [symptom: RegExp, remedy: string][] = [
  [
    /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENOENT|timeout|ETIMEDOUT/i,
    'Check that the server is running, and the host and port in "url".',
  ],
  [/password|access denied|role .* does not exist/i, 'Check the user, password and database in "url".'],
  [/database .* does not exist|unknown database/i, 'Create the database, or correct its name in "url".'],
  [/invalid url|malformed/i, 'Percent-encode any special character in the user and password of "url".'],
]

/** Names the server without the URL's secrets. A URL that cannot be parsed is not shown at all. */
export function connectionFailure(url: string | undefined, error: unknown): CucumberDbError {
  const parts = url !== undefined && URL.canParse(url) ? new URL(url) : undefined
  // An "@" after the host means that an unencoded password has spilled into the other parts.
  const isReadable = parts && !`${parts.pathname}${parts.hash}`.includes('@') && !/^[^=]*@/.test(parts.search)
  const target = isReadable ? `${parts.protocol}//${parts.host}${parts.pathname}` : 'the database'
  const reason = url === undefined || isReadable ? messageOf(error).replace(/\.$/, '') : 'invalid URL'
  const remedy = REMEDIES.find(([symptom]) => symptom.test(reason))?.[1] ?? 'Check the option "url".'
  return new CucumberDbError('CONNECTION_FAILED', `Cannot connect to ${target}: ${reason}. ${remedy}`)
}
