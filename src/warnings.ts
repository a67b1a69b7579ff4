import { redact } from './redact.js'

/** Tells the user of something that does not stop the run. `code` is stable, in upper snake case. */
export type Warn = (code: string, message: string) => void

/** Gives a `Warn` for one run, which prints each message once, on standard error. */
export function warnOnce(): Warn {
  const said = new Set<string>()
  return (code, message) => {
    if (said.has(message)) return
    said.add(message)
    process.emitWarning(redact(message), { type: 'CucumberDbWarning', code })
  }
}
