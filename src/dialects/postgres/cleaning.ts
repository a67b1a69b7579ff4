import type { Cleaning } from '../cleaning.js'
import { idOf } from './catalog-rows.js'

const UNPOPULATED = 'SELECT schemaname, matviewname FROM pg_catalog.pg_matviews WHERE NOT ispopulated'

export const cleaning: Cleaning = {
  setTriggerTiming: (triggers, timing) =>
    `SET CONSTRAINTS ${[...new Set(triggers.map(idOf))].join(', ')} ${timing}`,
  materializedViews: {
    async unpopulated(runner) {
      const { rows } = await runner.queryRepeated(UNPOPULATED)
      return rows.map(([schema, name]) => idOf({ schema: schema!, name: name! }))
    },
    refresh: ({ id }) => `REFRESH MATERIALIZED VIEW ${id}`,
  },
}
