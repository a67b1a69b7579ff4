import { performance } from 'node:perf_hooks'
import timers from 'node:timers'

// Users' tests often install fake timers, which replace the globals and patch node:timers. Our deadlines and
// pauses must still run, so the real functions are captured when this file loads.

export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate } = timers

/** Milliseconds on a clock that never goes back and is never faked. For deadlines and durations. */
export const monotonicNow: () => number = performance.now.bind(performance)

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds))
}

/** Resolves after the I/O that is now pending. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve))
}

/** Milliseconds since 1970, as a database server's clock has them. `Date.now()` may be faked. */
export const realNow: () => number = Date.now
