import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { IS_ONLY_MYSQL, ON_MYSQL } from './scripts/results.js'

/** The quick run leaves these out whole, as each needs an install or the embedded database from its start. */
const SLOW_FILES = ['test/package/**', 'test/dialects/embedded*']

const isQuick = process.env.TEST_QUICK === '1'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: isQuick ? SLOW_FILES : [],
    testNamePattern: IS_ONLY_MYSQL ? ON_MYSQL : undefined,
    // Loading the source anew costs seconds for each file. So a test must undo what it stubs.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Backups of the tests' databases stay out of the user's cache.
    env: { NO_COLOR: '1', XDG_CACHE_HOME: fileURLToPath(new URL('reports/cache', import.meta.url)) },
  },
})
