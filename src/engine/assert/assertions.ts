import { hasCode } from '../../errors.js'
import { differenceOf } from '../../rows/compare/difference.js'
import type { StepContext } from '../context.js'
import type { Check } from '../requests.js'
import { ChangeWatch, type MarkedName, type MarkScope } from './change-watch.js'
import type { AttemptOptions, Verdict } from './context.js'
import { verify } from './verify.js'
import { within } from './within.js'

type StepRunner = <T>(age: 'fresh' | 'cached', work: (context: StepContext) => Promise<T>) => Promise<T>

/** The assertions of one engine, and the mark that their changes count from. */
export class Assertions {
  private readonly watch = new ChangeWatch()

  constructor(private readonly run: StepRunner) {}

  mark(tables: readonly MarkedName[], scope: MarkScope): Promise<void> {
    return this.run('fresh', (context) => this.watch.mark(context, tables, scope))
  }

  verify(check: Check, seconds: number, onRewrite?: AttemptOptions['onRewrite']): Promise<void> {
    return within(seconds, (isLast) =>
      this.attempt(check, { isNegated: false, isReported: isLast, onRewrite }),
    )
  }

  refute(check: Check, message: string, seconds: number): Promise<void> {
    return within(seconds, async () => {
      const { differences } = await this.attempt(check, { isNegated: true, isReported: false })
      return { differences: differences.length ? [] : [differenceOf(message, [], [])] }
    })
  }

  private attempt(check: Check, attempt: AttemptOptions): Promise<Verdict> {
    const run = (age: 'fresh' | 'cached'): Promise<Verdict> =>
      this.run(age, (context) => verify({ ...context, ...attempt }, check, this.watch))
    const readsUnnamed =
      check.kind === 'dataset'
        ? check.mode === 'strict'
        : ['empty', 'change', 'unchanged', 'nothing-else'].includes(check.kind)
    if (readsUnnamed) return run('fresh')
    // The others name what they read, so an outdated schema shows as a name that is not found.
    return run('cached').catch((error: unknown) => {
      if (!hasCode(error, 'UNKNOWN_TABLE', 'UNKNOWN_COLUMN', 'SQL_FAILED', 'VALUE_INVALID')) throw error
      return run('fresh')
    })
  }
}
