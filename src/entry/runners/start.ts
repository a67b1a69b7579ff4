import { existsSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { workerSlot } from '../../config/worker.js'
import { Run } from '../../scenario/run.js'

/** What a runner knows of its run. */
export interface RunnerSettings {
  /** The folder of the runner's project. */
  root: string
  /** The most workers that may run at once, if known. */
  workers: number | undefined
}

/** A runner's root may be a subfolder, such as `src`, or one package of many. */
function configFolder(root: string): string {
  for (let folder = root; ; folder = dirname(folder)) {
    if (readdirSync(folder).some((name) => /^\.?cucumber[-_.]?db[-_.]?(?:conf|rc)/i.test(name))) return folder
    if (existsSync(join(folder, 'package.json')) || dirname(folder) === folder) return process.cwd()
  }
}

/** A single worker uses the configured database. Each of several gets its own. */
export function startRun({ root, workers }: RunnerSettings, slot = workerSlot()): Promise<Run> {
  return Run.start({
    folder: configFolder(root),
    worker: { slot, concurrency: workers === 1 ? 'alone' : 'parallel' },
  })
}
