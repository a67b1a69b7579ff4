import type { Cleaning } from '../cleaning.js'
import { idOf } from './catalog-rows.js'
import { readFingerprints } from './fingerprint.js'

const UNPOPULATED = 'SELECT schemaname, matviewname FROM pg_catalog.pg_matviews WHERE NOT ispopulated'

// A partition counts for its root. TRUNCATE sets the counts back, but it makes a new file.
const WRITE_COUNTS = `
  SELECT nspname, root.relname, concat(sum(pg_stat_get_xact_tuples_deleted(part.oid)), ' ', sum(part.relfilenode::int8)),
    sum(pg_stat_get_xact_tuples_updated(part.oid))
  FROM pg_catalog.pg_class part JOIN pg_catalog.pg_class root ON root.oid = coalesce(pg_partition_root(part.oid), part.oid)
  JOIN pg_catalog.pg_namespace n ON n.oid = root.relnamespace
  WHERE part.relkind IN ('r', 'p') AND part.oid >= 16384 AND current_setting('track_counts')::bool GROUP BY 1, 2`

export const cleaning: Cleaning = {
  setTriggerTiming: (triggers, timing) =>
    `SET CONSTRAINTS ${[...new Set(triggers.map(idOf))].join(', ')} ${timing}`,
  async countWrites(runner, tables) {
    const { rows } = await runner.query(WRITE_COUNTS)
    const counts = new Map(
      rows.map(([schema, name, deletes, updates]) => [
        idOf({ schema: schema!, name: name! }),
        { deletes: deletes!, updates: updates! },
      ]),
    )
    // The parts of such a table are not in the catalog, and the server counts for them.
    return tables.map(({ id, hasHiddenParts }) => (hasHiddenParts ? undefined : counts.get(id)))
  },
  materializedViews: {
    async fingerprints(runner, views) {
      const { rows } = await runner.queryRepeated(UNPOPULATED)
      const unpopulated = rows.map(([schema, name]) => idOf({ schema: schema!, name: name! }))
      const readable = views.filter(({ id }) => !unpopulated.includes(id))
      const queries = readable.map((table) => ({ table }))
      const found = await readFingerprints(runner, queries)
      return views.map((view) => found[readable.indexOf(view)]?.hash ?? 'unpopulated')
    },
    refresh: ({ id }) => `REFRESH MATERIALIZED VIEW ${id}`,
  },
}
