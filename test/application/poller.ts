import { setTimeout as sleep } from 'node:timers/promises'
import { onTestFinished, vi } from 'vitest'
import { plainConnection } from '../support/servers.js'

/** A plain connection that lasts for the current test. */
export async function sessionOn(url) {
  const session = await plainConnection(url)
  onTestFinished(() => session.close())
  return session
}

/** Runs these statements again and again. `stop` gives how many rounds it made, and its errors. */
export async function startPoller(url, statements, pauseMs = 1) {
  const session = await sessionOn(url)
  const errors = []
  let [rounds, isStopped] = [0, false]
  const running = (async () => {
    for (; !isStopped; rounds++) {
      try {
        for (const statement of statements) await session.rows(statement)
      } catch (error) {
        errors.push(error.message)
        await session.rows('rollback').catch(() => (isStopped = true))
      }
      await sleep(pauseMs)
    }
  })()
  const stop = async () => {
    isStopped = true
    await running
    return { rounds, errors }
  }
  onTestFinished(stop)
  return { stop }
}

/** Starts a write of another session just before, or after, a method's first call. `done` settles as that write does. */
export async function writeAt(moment, prototype, method, url, statement) {
  const session = await sessionOn(url)
  const original = prototype[method]
  let write
  const start = () => Promise.race([(write = session.rows(statement)), sleep(200)])
  const spy = vi.spyOn(prototype, method).mockImplementation(async function (...given) {
    if (!write && moment === 'before') await start()
    const result = await original.apply(this, given)
    if (!write) await start()
    return result
  })
  onTestFinished(() => spy.mockRestore())
  return { done: () => write ?? Promise.reject(new Error(`${method} was not called.`)) }
}
