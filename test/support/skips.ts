import { TestRunner } from 'vitest'

/** `npm test` sets it, unless it is asked for everything. */
export const IS_QUICK = process.env.TEST_QUICK === '1'

/** Skips the current test in the quick run. */
export function leaveOutOfQuickRun() {
  if (IS_QUICK) TestRunner.getCurrentTest().context.skip('not in the quick run')
}

/** Skips the current test where its database lacks the feature. CI allows no other skip. */
export function skipUnlessItApplies(applies, feature) {
  if (applies) return
  const test = TestRunner.getCurrentTest()
  test.meta.doesNotApply = true
  test.context.skip(`this database has no ${feature}`)
}
