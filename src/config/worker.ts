/** The variables in which test runners number their workers, and the number of the first. */
const NUMBERINGS = [
  ['CUCUMBER_WORKER_ID', 0],
  ['TEST_PARALLEL_INDEX', 0],
  ['VITEST_POOL_ID', 1],
  ['JEST_WORKER_ID', 1],
] as const

/** This process's number among the workers of Cucumber, Playwright, Vitest or Jest, from 0. Elsewhere 0. */
export function workerSlot(env: NodeJS.ProcessEnv = process.env): string {
  for (const [name, first] of NUMBERINGS) {
    const id = env[name]
    if (id) return /^\d+$/.test(id) ? String(Math.max(0, Number(id) - first)) : id
  }
  return '0'
}
