import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

/** The quick run leaves these out whole, as each needs an install or the embedded database from its start. */
const SLOW_FILES = ['test/package/**', 'test/dialects/embedded*']

const isQuick = process.env.TEST_QUICK === '1'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: isQuick ? SLOW_FILES : [],
    // Loading the source anew for each file would double the quick run. So a test must undo what it stubs.
    isolate: !isQuick,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Backups of the tests' databases stay out of the user's cache.
    env: { NO_COLOR: '1', XDG_CACHE_HOME: fileURLToPath(new URL('reports/cache', import.meta.url)) },
  },
})
