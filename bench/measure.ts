import { execFile } from 'node:child_process'
import { promisify } from 'node:util'

/** Our time against a baseline's. The goal is on `baseline / ours` if `faster`, else on `ours / baseline`. */
export interface Result {
  work: string
  ours: number
  baseline: number
  baselineName: string
  goal?: { faster: number } | { atMost: number }
  note?: string
}

export function median(times: readonly number[]): number {
  const sorted = times.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2
}

/** In milliseconds. `before` is not timed. */
export async function timesOf(
  runs: number,
  work: () => Promise<unknown>,
  before?: () => Promise<unknown>,
): Promise<number[]> {
  const times: number[] = []
  for (let run = 0; run < runs; run++) {
    await before?.()
    const start = performance.now()
    await work()
    times.push(performance.now() - start)
  }
  return times
}

export async function medianOf(
  runs: number,
  work: () => Promise<unknown>,
  before?: () => Promise<unknown>,
): Promise<number> {
  return median(await timesOf(runs, work, before))
}

/** Runs Node in a new process, and gives its standard output. */
export async function runNode(args: string[], cwd?: string): Promise<string> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('CUCUMBER_DB')),
  )
  return (await promisify(execFile)(process.execPath, args, { cwd, env })).stdout
}

export function tableRow(
  database: string,
  { work, ours, baseline, baselineName, goal, note }: Result,
): string {
  const ms = (time: number): string =>
    time < 100 ? time.toFixed(1) : Math.round(time).toLocaleString('en-US')
  const isLimit = goal !== undefined && 'atMost' in goal
  const ratio = isLimit ? ours / baseline : baseline / ours
  const isMet = !goal || ('atMost' in goal ? ratio <= goal.atMost : ratio >= goal.faster)
  const wanted = goal && ('atMost' in goal ? `at most ${goal.atMost}` : `at least ${goal.faster}`)
  const cells = [
    note ? `${work} (${note})` : work,
    database,
    ms(ours),
    `${baselineName}: ${ms(baseline)}`,
    `${ratio.toFixed(ratio < 10 ? 2 : 1)} times ${isLimit ? 'as long' : 'faster'}`,
    wanted ? `${wanted}: ${isMet ? 'met' : '**missed**'}` : 'none',
  ]
  return `| ${cells.join(' | ')} |`
}
