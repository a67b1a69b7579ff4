import { execFile } from 'node:child_process'
import { promisify } from 'node:util'

/** Our time against a baseline's. The goal is on `baseline / ours` if `faster`, else on `ours / baseline`. */
export interface Result {
  work: string
  ours: number
  baseline: number
  baselineName: string
  goal?: { faster: number } | { atMost: number } | undefined
  note?: string | undefined
}

/** Measures one kind of work on the database whose administrator has this URL. */
export type Case = (adminUrl: string) => Promise<Result[]>

export function mean(times: readonly number[]): number {
  return times.reduce((sum, time) => sum + time, 0) / times.length
}

export function median(times: readonly number[]): number {
  return times.toSorted((a, b) => a - b)[Math.floor(times.length / 2)]!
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

export async function meanOf(
  runs: number,
  work: () => Promise<unknown>,
  before?: () => Promise<unknown>,
): Promise<number> {
  return mean(await timesOf(runs, work, before))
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
