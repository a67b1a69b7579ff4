import { redact } from '../../redact.js'

export const EXIT = { ok: 0, finding: 1, error: 2 } as const

/** A result, on standard output. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`)
}

/** Any other message, on standard error. */
export function note(text: string): void {
  process.stderr.write(`${redact(text)}\n`)
}

/** Indented lines of a name and a remark, with the remarks aligned. */
export function listing(entries: readonly (readonly [name: string, remark: string])[]): string[] {
  const width = Math.max(0, ...entries.map(([name]) => name.length))
  return entries.map(([name, remark]) => `  ${name.padEnd(width)}  ${remark}`)
}

/** Aborted by the first Ctrl-C or SIGTERM, so that work can clean up. A second one ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController()
  const signals = ['SIGINT', 'SIGTERM'] as const
  const abort = (): void => {
    for (const signal of signals) process.off(signal, abort)
    controller.abort(new Interrupted('Interrupted.'))
  }
  for (const signal of signals) process.on(signal, abort)
  return controller.signal
}

export class Interrupted extends Error {}
