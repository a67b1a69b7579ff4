import { distance } from 'fastest-levenshtein'
import { CucumberDbError } from '../../errors.js'
import { quote } from '../../words.js'
import type { Table } from './model.js'
import { spellingsOf, wildcard } from './names.js'

const MIGRATION_HISTORY = [
  '__diesel_schema_migrations',
  '__drizzle_migrations',
  '__EFMigrationsHistory',
  '_prisma_migrations',
  '_sqlx_migrations',
  'adonis_schema',
  'adonis_schema_versions',
  'alembic_version',
  'ar_internal_metadata',
  'atlas_schema_revisions',
  'databasechangelog',
  'databasechangeloghistory',
  'databasechangeloglock',
  'django_migrations',
  'doctrine_migration_versions',
  'flyway_schema_history',
  'goose_db_version',
  'graphile_migrate.*',
  'knex_migrations',
  'knex_migrations_lock',
  'kysely_migration',
  'kysely_migration_lock',
  'migrations',
  'migrations_state',
  'mikro_orm_migrations',
  'pgmigrations',
  'phinxlog',
  'schema_migrations',
  'schema_version',
  'schemaversion',
  'SequelizeData',
  'SequelizeMeta',
  'sqitch.*',
  'typeorm_metadata',
].map(wildcard)

export function isKeptByDefault(table: Table): boolean {
  return (
    table.ownedByExtension === true || MIGRATION_HISTORY.some((matches) => spellingsOf(table).some(matches))
  )
}

/** The tables that the option `keep` names. */
export function keptByUser(tables: readonly Table[], keep: readonly string[]): Set<Table> {
  const matches = keep.map(wildcard).map((fits) => tables.filter((table) => spellingsOf(table).some(fits)))
  const kept = new Set(matches.flat())
  for (const [index, name] of keep.entries()) {
    if (!matches[index]!.length)
      refuseNearMiss(
        name,
        tables.filter((table) => !kept.has(table)),
      )
  }
  return kept
}

/** A name that fits no table may be a later migration's. One that nearly fits is a typo that would cost data. */
function refuseNearMiss(name: string, tables: readonly Table[]): void {
  if (tables.some(({ schema }) => schema.toLowerCase() === name.toLowerCase())) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `The option "keep" names ${quote(name)}, which is a schema and no table. To keep all its tables, write ${quote(`${name}.*`)}.`,
    )
  }
  const bare = name.slice(name.lastIndexOf('.') + 1).toLowerCase()
  if (name.includes('*') || bare.length < 4) return
  const near = tables.find(
    (table) => distance(bare, table.name.toLowerCase()) <= Math.min(3, bare.length / 3),
  )
  if (!near) return
  const meant = name.includes('.') ? spellingsOf(near)[1]! : near.label
  throw new CucumberDbError(
    'CONFIG_INVALID',
    `The option "keep" names ${quote(name)}, which is no table, while ${quote(meant)} would be emptied. ` +
      `To keep that one, write ${quote(meant)}. Only if you mean a table that does not exist yet, end its name with *.`,
  )
}
