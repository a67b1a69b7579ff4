import { hasCode } from '../../errors.js'
import { monotonicNow, sleep } from '../../timers.js'
import { count } from '../../words.js'
import type { Verdict } from './context.js'
import { assertionFailure } from './failure.js'

const LONGEST_PAUSE_MS = 200

/** Tries until there is no difference. When the time is up, throws the last ones found. */
export async function within(seconds: number, attempt: (isLast: boolean) => Promise<Verdict>): Promise<void> {
  const deadline = monotonicNow() + seconds * 1000
  for (let pause = 20; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    const isLast = !(monotonicNow() < deadline)
    const verdict = await attempt(isLast).catch((error: unknown) => {
      // The row that a [ref:…] names may also be written later.
      if (isLast || !hasCode(error, 'DANGLING_REFERENCE')) throw error
    })
    if (verdict?.differences.length === 0) return
    if (verdict && isLast) {
      const waited = seconds ? `Still so after ${count(seconds, 'second')}.` : undefined
      throw assertionFailure(verdict.differences, waited, verdict.suggestion)
    }
    await sleep(Math.max(0, Math.min(pause, deadline - monotonicNow())))
  }
}
