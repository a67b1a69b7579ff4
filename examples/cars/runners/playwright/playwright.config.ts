import { defineConfig } from '@playwright/test'
import { defineBddConfig } from 'playwright-bdd'
import { findChromium, OFFLINE } from '../../features/support/chromium.js'

const executablePath = findChromium()

export default defineConfig({
  testDir: defineBddConfig({
    featuresRoot: '../../features',
    steps: ['fixtures.ts', 'steps.ts'],
    tags: executablePath ? undefined : 'not @browser',
  }),
  workers: 2,
  use: { launchOptions: { executablePath, args: OFFLINE } },
})
