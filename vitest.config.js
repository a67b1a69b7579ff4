import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Backups of the tests' databases stay out of the user's cache.
    env: { NO_COLOR: '1', XDG_CACHE_HOME: fileURLToPath(new URL('reports/cache', import.meta.url)) },
  },
})
