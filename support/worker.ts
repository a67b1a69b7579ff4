import type { Worker } from '../src/scenario/open-databases.js'

/** How this process of Cucumber relates to the others of its run. */
export function cucumberWorker(): Worker {
  const { CUCUMBER_PARALLEL, CUCUMBER_WORKER_ID: slot = '0', WDIO_WORKER_ID } = process.env
  if (CUCUMBER_PARALLEL === 'true') return { slot, concurrency: 'parallel' }
  // WebdriverIO starts a process for each feature file, and they usually share one application.
  return { slot, concurrency: WDIO_WORKER_ID ? 'turns' : 'alone' }
}
