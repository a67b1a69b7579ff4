import { CommanderError } from 'commander'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { StepReader } from '../../scenario/gherkin/step.js'
import { EXIT, Interrupted, note } from './output.js'
import { buildProgram } from './program.js'

function describe(error: unknown): string {
  if (error instanceof CucumberDbError) return `error: ${error.message} [${error.code}]`
  const isUnderstood = error instanceof Interrupted || !(error instanceof Error) || 'syscall' in error
  return `error: ${isUnderstood ? messageOf(error) : error.stack}`
}

/** Runs one command line and gives its exit code. Only a bug in cucumber-db shows a stack trace. */
export async function runCommand(args: readonly string[], readStep: StepReader): Promise<number> {
  // A reader may close the pipe early, as in `cucumber-db check | head`.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return
    note(describe(error))
    process.exit(EXIT.error)
  })
  let exitCode: number = EXIT.ok
  try {
    await buildProgram(args, readStep, (code) => (exitCode = code)).parseAsync(args, { from: 'user' })
    return exitCode
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.error
    note(describe(error))
    return EXIT.error
  }
}
