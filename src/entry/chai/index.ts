/// <reference types="chai" preserve="true" />
import type { Row, Source, StepTable } from '../../dataset/source.js'
import { placedInStep } from '../../dataset/step-table.js'
import { isAssertionFailure } from '../../engine/assert/failure.js'
import { engineOf } from '../../engine/database.js'
import type { ExpectOptions } from '../../engine/dataset-check.js'
import type { Check } from '../../engine/requests.js'
import { CucumberDbError } from '../../errors.js'
import { type Claim, CLAIMS, inOrder } from './claims.js'

interface Within {
  /** Seconds to keep trying until it holds. */
  within?: number | undefined
}

type Ignoring = Within & Pick<ExpectOptions, 'ignore'>

interface Excepting extends Within {
  /** Tables to leave out, beside those of the option `unwatched`. */
  except?: string | readonly string[] | undefined
}

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace
  namespace Chai {
    /** Each of these takes a `Database` as its subject, and has to be awaited. */
    interface Assertion {
      matchDataset(source: Source, options?: Ignoring & Pick<ExpectOptions, 'mode'>): Promise<void>
      containDataset(source: Source, options?: Ignoring): Promise<void>
      strictlyMatchDataset(source: Source, options?: Ignoring): Promise<void>
      /** Negated, it holds only if none of the rows is there. */
      containRows(table: string, rows: readonly Row[] | StepTable, options?: Within): Promise<void>
      containExactly(
        table: string,
        rows: readonly Row[] | StepTable,
        options?: Within & { orderBy?: string },
      ): Promise<void>
      haveRowCount(table: string, rows: number, options?: Within): Promise<void>
      returnRows(
        query: string,
        rows: readonly Row[] | StepTable,
        options?: Within & { ordered?: boolean },
      ): Promise<void>
      /** Changes count from `db.mark()`. */
      haveGained(table: string, rows: readonly Row[] | StepTable, options?: Within): Promise<void>
      haveLost(table: string, rows: readonly Row[] | StepTable, options?: Within): Promise<void>
      haveChangedTo(table: string, rows: readonly Row[] | StepTable, options?: Within): Promise<void>
      beUnchanged(table: string, options?: Within): Promise<void>
      /** The whole database. */
      beUnchanged(options?: Excepting): Promise<void>
      haveNoOtherChanges(options?: Excepting): Promise<void>
    }
  }
}

async function verifyClaim(
  chai: Chai.ChaiStatic,
  flag: (name: string) => unknown,
  claim: () => Claim,
): Promise<void> {
  const engine = engineOf(flag('object'))
  if (!engine)
    throw new CucumberDbError(
      'USAGE_INVALID',
      'The subject of this assertion must be a Database, as in expect(db).',
    )
  const { check: claimed, negation, within } = claim()
  const placed = (given: Check): Check =>
    'data' in given && given.data ? { ...given, data: placedInStep(given.data, engine.loader.step) } : given
  const check = placed(flag('ordered') ? inOrder(claimed) : claimed)
  const prefix = flag('message') ? `${String(flag('message'))}: ` : ''
  try {
    if (!flag('negate')) await engine.verify(check, within)
    else if (typeof negation === 'object') await engine.verify(placed(negation), within)
    else await engine.refute(check, `Expected the database not to ${negation}, but it does.`, within)
  } catch (error) {
    if (!isAssertionFailure(error)) throw error
    // A runner knows a failed assertion by the class of its own copy of chai.
    throw Object.assign(new chai.AssertionError(prefix + error.message), { code: error.code })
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
  for (const [name, claim] of Object.entries(CLAIMS)) {
    chai.Assertion.addMethod(name, function (this: Chai.AssertionStatic, ...given: unknown[]) {
      return verifyClaim(
        chai,
        (key) => utils.flag(this, key),
        () => claim(...given),
      )
    })
  }
}
