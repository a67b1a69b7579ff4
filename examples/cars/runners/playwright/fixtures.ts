import { withDatabase } from 'cucumber-db/playwright'
import { test as base } from 'playwright-bdd'
import { startApplication } from '../application.cjs'

// playwright-bdd has to find this one exported too, for features that use only cucumber-db's steps.
export const databaseTest = withDatabase(base)

/** Each worker starts the application on its own database. */
export const test = databaseTest.extend<{ last: { status?: number; body?: unknown } }, { address: string }>({
  address: [
    async ({ databaseUrl }, use) => {
      const { address, stop } = await startApplication(databaseUrl)
      await use(address)
      await stop()
    },
    { scope: 'worker', timeout: 120_000 },
  ],
  baseURL: ({ address }, use) => use(address),
  // eslint-disable-next-line no-empty-pattern
  last: ({}, use) => use({}),
})
