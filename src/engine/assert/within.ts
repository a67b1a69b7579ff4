import type { Difference } from '../../rows/compare/difference.js'
import { hasCode } from '../../errors.js'
import { monotonicNow, sleep } from '../../timers.js'
import { count } from '../../words.js'
import { assertionFailure } from './failure.js'

const LONGEST_PAUSE_MS = 200

/** Looks until there is no difference. When the time is up, throws the last ones found. */
export async function within(seconds: number, look: () => Promise<Difference[]>): Promise<void> {
  const deadline = monotonicNow() + seconds * 1000
  for (let pause = 20; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    const isLast = !(monotonicNow() < deadline)
    const differences = await look().catch((error: unknown) => {
      // The row that a [ref:…] names may be yet to come too.
      if (isLast || !hasCode(error, 'DANGLING_REFERENCE')) throw error
    })
    if (differences?.length === 0) return
    if (differences && isLast)
      throw assertionFailure(differences, seconds ? `Still so after ${count(seconds, 'second')}.` : undefined)
    await sleep(Math.max(0, Math.min(pause, deadline - monotonicNow())))
  }
}
