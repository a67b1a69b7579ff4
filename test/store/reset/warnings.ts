import { setTimeout as sleep } from 'node:timers/promises'
import { onTestFinished } from 'vitest'

/** Gives a function that returns the warnings of this test so far. */
export function collectWarnings() {
  const warnings = []
  const listener = ({ code, message }) => warnings.push(`${code} ${message}`)
  process.on('warning', listener)
  onTestFinished(() => void process.off('warning', listener))
  return async () => (await sleep(5), warnings)
}
