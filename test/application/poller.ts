import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, vi } from 'vitest'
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

/** Starts a write of another session just before a method's first calls. `done` settles as those writes do. */
export async function writeBefore(prototype, method, url, statement, times = 1) {
  const session = await sessionOn(url)
  const original = prototype[method]
  const writes = []
  const spy = vi.spyOn(prototype, method).mockImplementation(async function (...given) {
    if (writes.length < times) {
      writes.push(session.rows(statement))
      await Promise.race([writes.at(-1), sleep(200)])
    }
    return original.apply(this, given)
  })
  onTestFinished(() => spy.mockRestore())
  return { done: async () => expect(await Promise.all(writes)).not.toEqual([]) }
}
