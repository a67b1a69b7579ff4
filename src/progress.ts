import { monotonicNow } from './timers.js'

const QUIET_MS = 1000
const REDRAW_MS = 100

export interface Progress {
  report(table: string, done: number, total?: number): void
  clear(): void
}

/** One line on a terminal's standard error, once the work has taken a second. Nothing anywhere else. */
export function terminalProgress(verb: string): Progress {
  const { stderr } = process
  let due = monotonicNow() + QUIET_MS
  let isShown = false
  return {
    report(table, done, total) {
      if (!stderr.isTTY || monotonicNow() < due) return
      due = monotonicNow() + REDRAW_MS
      isShown = true
      const rows = [done, total].flatMap((count) => count?.toLocaleString('en-US') ?? []).join(' of ')
      stderr.write(
        `\r\x1b[K${`${verb} ${JSON.stringify(table)}: ${rows} rows`.slice(0, (stderr.columns || 80) - 1)}`,
      )
    },
    clear() {
      if (isShown) stderr.write('\r\x1b[K')
    },
  }
}
