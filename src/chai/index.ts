/// <reference types="chai" preserve="true" />
import { isAssertionFailure } from '../assert/failure.js'
import { engineOf, type ExpectOptions } from '../database.js'
import type { Row, Source } from '../dataset/source.js'
import { CucumberDbError } from '../errors.js'
import { type Claim, CLAIMS } from './claims.js'

interface Within {
  /** Seconds to keep trying until it holds. */
  within?: number | undefined
}

type Ignoring = Within & Pick<ExpectOptions, 'ignore'>

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace
  namespace Chai {
    /** Each of these takes a `Database` as its subject, and has to be awaited. */
    interface Assertion {
      matchDataset(source: Source, options?: Ignoring & Pick<ExpectOptions, 'mode'>): Promise<void>
      containDataset(source: Source, options?: Ignoring): Promise<void>
      strictlyMatchDataset(source: Source, options?: Ignoring): Promise<void>
      /** Negated, it holds only if none of the rows is there. */
      containRows(table: string, rows: readonly Row[], options?: Within): Promise<void>
      containExactly(
        table: string,
        rows: readonly Row[],
        options?: Within & { orderBy?: string },
      ): Promise<void>
      haveRowCount(table: string, rows: number, options?: Within): Promise<void>
      returnRows(query: string, rows: readonly Row[], options?: Within & { ordered?: boolean }): Promise<void>
      /** Changes count from `db.mark()`. */
      haveGained(table: string, rows: readonly Row[], options?: Within): Promise<void>
      haveLost(table: string, rows: readonly Row[], options?: Within): Promise<void>
      haveChangedTo(table: string, rows: readonly Row[], options?: Within): Promise<void>
      /** One table, or the whole database. */
      beUnchanged(table?: string, options?: Within): Promise<void>
      haveNoOtherChanges(options?: Within): Promise<void>
    }
  }
}

async function settle(
  chai: Chai.ChaiStatic,
  subject: unknown,
  isNegated: boolean,
  claim: () => Claim,
): Promise<void> {
  const engine = engineOf(subject)
  if (!engine)
    throw new CucumberDbError(
      'USAGE_INVALID',
      'The subject of this assertion must be a Database, as in expect(db).',
    )
  const { check, opposite, wording, within } = claim()
  try {
    if (!isNegated) await engine.verify(check, within)
    else if (opposite) await engine.verify(opposite, within)
    else await engine.refute(check, `Expected the database not to ${wording}, but it does.`, within)
  } catch (error) {
    // A runner knows a failed assertion by the class of its own copy of chai.
    if (!isAssertionFailure(error) || error.constructor === chai.AssertionError) throw error
    throw Object.assign(new chai.AssertionError(error.message), { code: error.code })
  }
}

/**
 * The chai plugin.
 *
 * @example
 * chai.use(cucumberDb)
 * await expect(db).to.matchDataset('after.yml', { ignore: ['id'] })
 */
export default function cucumberDb(chai: Chai.ChaiStatic, utils: Chai.ChaiUtils): void {
  for (const [name, claim] of Object.entries<(...parameters: never[]) => Claim>(CLAIMS)) {
    chai.Assertion.addMethod(name, function (this: Chai.AssertionStatic, ...parameters: unknown[]) {
      return settle(chai, utils.flag(this, 'object'), Boolean(utils.flag(this, 'negate')), () =>
        claim(...(parameters as never[])),
      )
    })
  }
}
