import type { Cleaning } from '../cleaning.js'
import { idOf } from './catalog-rows.js'

const UNPOPULATED = 'SELECT schemaname, matviewname FROM pg_catalog.pg_matviews WHERE NOT ispopulated'

export const cleaning: Cleaning = {
  materializedViews: {
    async unpopulated(runner) {
      const { rows } = await runner.queryRepeated(UNPOPULATED)
      return rows.map(([schema, name]) => idOf({ schema: schema!, name: name! }))
    },
    refresh: ({ id }) => `REFRESH MATERIALIZED VIEW ${id}`,
  },
}
