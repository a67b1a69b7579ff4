import { historyTables } from './history-tables.js'
import type { Table } from './model.js'
import { spellingsOf, wildcard } from './names.js'

const words = (text: string): string[] => text.trim().split(/\s+/)

/** Tables in which tools keep their own records, under their usual names. */
const KNOWN_NAMES = words(`
  __diesel_schema_migrations __drizzle_migrations __EFMigrationsHistory _cf_KV _cf_METADATA _litestream_*
  _prisma_migrations _sqlx_migrations _yoyo_log _yoyo_migration _yoyo_version adonis_schema
  adonis_schema_versions aerich alembic_version ar_internal_metadata atlas_schema_revisions cake_seeds
  d1_migrations databasechangelog databasechangeloghistory databasechangeloglock directus_migrations
  django_migrations doctrine_migration_versions effect_sql_migrations flyway_schema_history goose_db_version
  gorp_migrations graphile_migrate.* jobrunr_migrations knex_migrations knex_migrations_lock kysely_migration
  kysely_migration_lock link_module_migrations migrations migrations_state mikro_orm_migrations
  payload_migrations pgmigrations pgroll.* phinxlog play_evolutions refinery_schema_history river_migration
  schema_migrations schema_version schemaversion schemaversions seaql_migrations SequelizeData SequelizeMeta
  sqitch.* strapi_database_schema strapi_migrations strapi_migrations_internal supabase_migrations.*
  typeorm_metadata yoyo_lock
`).map(wildcard)

/** Hasura's events and logs follow from the application's rows. The rest of its schema is its setup. */
const HASURA_ACTIVITY = /_(?:event|log|cleanup)s?$/

/** A tool's table that may have another name or schema. */
interface Signature {
  /** What its name must fit, with `*` wildcards. */
  name: string
  /** It has all of these. */
  columns: string
  /** If given, it has no columns but `columns` and these. */
  optional?: string
  /** Its schema also has a table of this name and these columns. */
  beside?: Signature
}

const PG_BOSS_JOB: Signature = { name: 'job', columns: 'id name priority data state' }
const PG_BOSS_VERSION: Signature = { name: 'version', columns: 'version', beside: PG_BOSS_JOB }
const GRAPHILE_JOBS: Signature = { name: '*jobs', columns: 'job_queue_id task_id payload locked_by' }
const SUPABASE_IDENTITIES: Signature = { name: 'identities', columns: 'user_id identity_data provider' }

const SIGNATURES: Signature[] = [
  // Columns that only this tool has, whatever the table is called.
  { name: '*', columns: 'installed_rank version script checksum installed_by success' }, // Flyway
  { name: '*', columns: 'author filename dateexecuted orderexecuted md5sum' }, // Liquibase
  { name: '*', columns: 'id locked lockgranted lockedby' },
  { name: '*', columns: 'checksum migration_name rolled_back_at applied_steps_count' }, // Prisma
  { name: '*', columns: 'id name batch migration_time', optional: '' }, // Knex
  { name: '*', columns: 'index is_locked', optional: '' },
  { name: '*', columns: 'migrationid productversion', optional: 'contextkey model' }, // Entity Framework
  { name: '*', columns: 'id version_id is_applied tstamp', optional: '' }, // goose
  { name: '*', columns: 'version migration_name start_time end_time breakpoint', optional: '' }, // Phinx
  { name: '*', columns: 'version executed_at execution_time', optional: '' }, // Doctrine
  { name: '*', columns: 'version description installed_on success checksum execution_time', optional: '' }, // SQLx
  { name: '*', columns: 'version_num', optional: '' }, // Alembic
  { name: '*', columns: 'version dirty', optional: '' }, // golang-migrate
  { name: '*', columns: 'id migration batch', optional: '' }, // Laravel
  { name: '*', columns: 'migration_id name created_at', optional: '' }, // Effect SQL, postgres-shift
  { name: '*', columns: 'id hash applied_at apply_script revert_script' }, // Play
  { name: '*', columns: 'version executed_at error_stmt partial_hashes' }, // Atlas
  { name: '*', columns: 'version appliedon description', optional: '' }, // FluentMigrator
  { name: '*', columns: 'revision datamodel datamodel_steps database_migration' }, // Prisma 2
  { name: '*', columns: 'repository_id repository_path version', optional: '' }, // sqlalchemy-migrate
  // Ordinary columns, so the name has to agree.
  { name: '*sequelize*meta', columns: 'name', optional: 'createdat updatedat created_at updated_at' },
  { name: '*ar_internal_metadata*', columns: 'key value' },
  { name: '*typeorm_metadata', columns: 'type schema name value' },
  // Job queues and auth servers. Jobs, users and sessions are the application's data, and are cleaned.
  PG_BOSS_VERSION,
  { name: 'queue', columns: 'name policy retry_limit', beside: PG_BOSS_VERSION },
  { name: 'bam', columns: 'version status command', beside: PG_BOSS_VERSION },
  { name: 'schema', columns: 'version', beside: { name: 'jobqueue', columns: 'jobid queue' } }, // Hangfire
  { name: 'meta', columns: 'queue_name is_partitioned is_unlogged' }, // PGMQ
  { name: 'instances', columns: 'id uuid raw_base_config', beside: SUPABASE_IDENTITIES },
]

/** An application fills these once, as it starts. A running Graphile Worker remembers the ids of its tasks. */
const QUEUE_SETUP: Signature[] = [
  { name: 'subscription', columns: 'event name created_on', beside: PG_BOSS_VERSION },
  { name: '*tasks', columns: 'id identifier', optional: '', beside: GRAPHILE_JOBS },
]

function hasColumns({ columns }: Table, signature: Signature): boolean {
  const own = columns.map(({ name }) => name.toLowerCase())
  const required = words(signature.columns)
  if (!required.every((name) => own.includes(name))) return false
  const allowed = [...required, ...words(signature.optional ?? '')]
  return signature.optional === undefined || own.every((name) => allowed.includes(name))
}

function tablesFitting(tables: readonly Table[], signature: Signature): Table[] {
  const fits = wildcard(signature.name)
  const found = tables.filter((table) => fits(table.name) && hasColumns(table, signature))
  if (!found.length || !signature.beside) return found
  const neighbours = tablesFitting(tables, signature.beside)
  return found.filter(({ schema }) => neighbours.some((table) => table.schema === schema))
}

export const SKIP_HISTORY = "With the option dbunit: true, a tool's table in a file is skipped."

/** Tables of these names are kept to be safe, but an application may have them too. */
const COMMON_NAME = /^(?:migrations|schema_?versions?)$/i

export function isToolName(name: string): boolean {
  return !COMMON_NAME.test(name) && KNOWN_NAMES.some((fits) => fits(name))
}

/** For one of `toolTables`: whether more than a common name speaks for it. */
export function isSurelyTools(table: Table): boolean {
  if (!COMMON_NAME.test(table.name)) return true
  return (
    historyTables([table], []).length > 0 || SIGNATURES.some((each) => tablesFitting([table], each).length)
  )
}

function hasToolName(table: Table): boolean {
  if (table.schema === 'hdb_catalog') return !HASURA_ACTIVITY.test(table.name)
  return KNOWN_NAMES.some((fits) => spellingsOf(table).some(fits))
}

/** Migration histories, and the tables in which job queues and auth servers record their own setup. */
export function toolTables(tables: readonly Table[]): Set<Table> {
  const recognised = SIGNATURES.flatMap((signature) => tablesFitting(tables, signature))
  // A history refers to none of the application's rows.
  const standsAlone = ({ id, foreignKeys }: Table): boolean =>
    foreignKeys.every(({ parent }) => parent === id)
  const known = [...tables.filter(hasToolName), ...recognised.filter(standsAlone)]
  return new Set([...known, ...historyTables(tables, known)])
}

export function queueSetupTables(tables: readonly Table[]): Set<Table> {
  return new Set(QUEUE_SETUP.flatMap((signature) => tablesFitting(tables, signature)))
}
