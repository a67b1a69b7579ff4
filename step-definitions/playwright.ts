import type { TestType } from '@playwright/test'
import type { Database } from '../src/engine/database.js'
import { registerDatabase } from '../src/entry/runners/playwright.js'
import { definitions, readStep } from './all.js'

/**
 * Gives playwright-bdd's `test` all of cucumber-db's steps, hooks and tags, and the fixtures `db` and `databaseUrl`.
 * Call it once, in a file under playwright-bdd's `steps`, and export the result.
 *
 * @example
 * import { test as base } from 'playwright-bdd'
 *
 * export const test = withDatabase(base)
 */
export function withDatabase<TestArgs extends object, WorkerArgs extends object>(
  test: TestType<TestArgs, WorkerArgs>,
): TestType<TestArgs & { db: Database }, WorkerArgs & { databaseUrl: string }> {
  const patterns = definitions.map(({ runnerPattern }) => runnerPattern)
  return registerDatabase(test as never, patterns, readStep) as never
}
