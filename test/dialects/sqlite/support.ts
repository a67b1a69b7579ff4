import { onTestFinished, vi } from 'vitest'
import { plainConnection } from '../../support/servers.js'
import { sqlite } from '../../support/sqlite.js'
import { useTarget } from '../../support/targets.js'

export const fresh = useTarget(sqlite)

export async function application(url) {
  const connection = await plainConnection(url)
  onTestFinished(() => connection.close())
  return connection
}

/** Gives a function that lists the warnings of this test so far, each as its code and message. */
export function watchWarnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => spy.mockRestore())
  return () => spy.mock.calls.map(([message, { code }]) => `${code} ${message}`)
}
