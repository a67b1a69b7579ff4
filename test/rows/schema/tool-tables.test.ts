import { describe, expect, it } from 'vitest'
import type { Table } from '../../../src/rows/schema/model.js'
import { toolTables } from '../../../src/rows/schema/tool-tables.js'

/** `spec` is a name, with a schema if it is not `public`, and then columns. `column>table` is a foreign key. */
function table(spec: string): Table {
  const [path, ...parts] = spec.split(' ')
  const [name, schema = 'public'] = path.split('.').reverse()
  const columns = parts.map((part) => part.split('>'))
  return {
    id: `${schema}.${name}`,
    schema,
    name,
    label: name,
    kind: 'table',
    key: [],
    uniqueKeys: [],
    triggers: [],
    counters: [],
    columns: columns.map(([name]) => ({ name, type: { kind: 'text', sql: 'text' }, nullable: true })),
    foreignKeys: columns
      .filter(([, parent]) => parent)
      .map(([column, parent]) => ({
        name: column,
        columns: [column],
        parent: `public.${parent}`,
        parentColumns: ['id'],
        deferrable: false,
        cascades: false,
      })),
  }
}

const kept = (...specs: string[]): string[] => [...toolTables(specs.map(table))].map(({ name }) => name)

/** Each tool, with the usual name and the columns of its history. */
const HISTORIES = Object.entries({
  '@databases': 'atdatabases_migrations_applied id index name script applied_at ignored_error obsolete',
  "@databases' version": 'atdatabases_migrations_version id version',
  Adonis: 'adonis_schema id name batch migration_time',
  Alembic: 'alembic_version version_num',
  Atlas:
    'atlas_schema_revisions version description type applied total executed_at execution_time error error_stmt hash partial_hashes operator_version',
  Bun: 'bun_migrations id name group_id migrated_at',
  CakePHP: 'cake_migrations id version migration_name plugin start_time end_time breakpoint',
  D1: 'd1_migrations id name applied_at',
  DbUp: 'SchemaVersions Id ScriptName Applied',
  'DbUp on PostgreSQL': 'schemaversions schemaversionsid scriptname applied',
  Diesel: '__diesel_schema_migrations version run_on',
  Django: 'django_migrations id app name applied',
  Doctrine: 'doctrine_migration_versions version executed_at execution_time',
  Drizzle: 'drizzle.__drizzle_migrations id hash created_at',
  Ecto: 'schema_migrations version inserted_at',
  'Effect SQL': 'effect_sql_migrations migration_id created_at name',
  'Entity Framework': '__EFMigrationsHistory MigrationId ProductVersion',
  FluentMigrator: 'VersionInfo Version AppliedOn Description',
  Flyway:
    'flyway_schema_history installed_rank version description type script checksum installed_by installed_on execution_time success',
  'golang-migrate': 'schema_migrations version dirty',
  goose: 'goose_db_version id version_id is_applied tstamp',
  JobRunr: 'jobrunr_migrations id script installedon',
  Keycloak: 'migration_model id version update_time',
  Knex: 'knex_migrations id name batch migration_time',
  Kysely: 'kysely_migration name timestamp',
  Laravel: 'migrations id migration batch',
  Marv: 'migrations level comment timestamp checksum namespace',
  Medusa: 'script_migrations id script_name created_at finished_at',
  MikroORM: 'mikro_orm_migrations id name executed_at',
  MyBatis: 'CHANGELOG ID APPLIED_AT DESCRIPTION',
  'node-pg-migrate': 'pgmigrations id name run_on',
  'node-sqlite': 'migrations id name up down',
  Phinx: 'phinxlog version migration_name start_time end_time breakpoint',
  Piccolo: 'migration id name app_name ran_on',
  Play: 'play_evolutions id hash applied_at apply_script revert_script state last_problem',
  Postgrator: 'schemaversion version name md5 run_at',
  'Prisma 2':
    '_Migration revision name datamodel status applied rolled_back datamodel_steps database_migration errors started_at finished_at',
  Prisma:
    '_prisma_migrations id checksum finished_at migration_name logs rolled_back_at started_at applied_steps_count',
  Ragtime: 'ragtime_migrations id created_at',
  Refinery: 'refinery_schema_history version name applied_on checksum',
  River: 'river_migration line version created_at',
  Sequel: 'schema_info version',
  Slonik: 'migration name hash date',
  'sql-migrate': 'gorp_migrations id applied_at',
  'sqlalchemy-migrate': 'migrate_version repository_id repository_path version',
  SQLx: '_sqlx_migrations version description installed_on success checksum execution_time',
  'Supabase CLI': 'supabase_migrations.schema_migrations version statements name',
  'Supabase Storage': 'storage.migrations id name hash executed_at',
  tern: 'schema_version version',
  TypeORM: 'migrations id timestamp name',
  Umzug: 'SequelizeMeta name',
  'Umzug with timestamps': 'SequelizeMeta name createdAt updatedAt',
  Yii: 'migration version apply_time',
})

describe.each(HISTORIES)('the history of %s', (_, spec) => {
  it('is kept', () => expect(kept(spec)).toHaveLength(1))

  it('is kept under a custom name', () => {
    const names = ['custom_migration_table', 'migrations_billing', 'ShopMigrations', 'coremigrations']
    expect(kept(...names.map((name) => spec.replace(/\S+/, name))).sort()).toEqual(names.sort())
  })
})

describe('a table', () => {
  it.each([
    'migrations id name created_at',
    'graphile_worker.migrations id ts breaking',
    'link_module_migrations id table_name link_descriptor created_at',
    'supabase_migrations.seed_files path hash',
    'cake_seeds id plugin seed_name executed_at',
    'bun_migration_locks id table_name',
    'shop_migration_lock id is_locked',
    '__EFMigrationsLock Id Timestamp',
    'shop_sequelize_meta name created_at updated_at',
    'ledger migration_id created_at name',
    'journal Id ScriptName Applied',
  ])("is kept as a known tool's: %s", (spec) => expect(kept(spec)).toHaveLength(1))

  it.each([
    '_migrations id name created_at',
    '_acme_migrations id name',
    'dbmigrations id name created_at',
    'SchemaMigrations Id Name CreatedAt',
    'migration_history id name created_at',
    'acme_migrations id filename checksum applied_at duration_ms',
    'acme_migrations version applied_at flavour',
    'acme_migrate id name ranAt',
    'sql_migrations id name executed_at flavour',
    'db_version version',
    'acme_schema_history id description installed_on',
    'DatabasePatches Id Name AppliedAt',
    'db_changelog id author filename executed_at',
    'applied_patches name applied_at',
    'claimmigrations name timestamp',
    'data_migration_jobs id name executed_at',
    '_acme_revisions id name run_at',
    'acme_ledger version checksum applied_at',
    'acme_steps filename sha256 executed_at',
  ])("is kept as an unknown tool's: %s", (spec) => expect(kept(spec)).toHaveLength(1))

  it.each([
    'immigration_case id name applied_at',
    'ImmigrationCase id name appliedAt',
    'applications id name file status applied_at',
    'imports id filename checksum status run_at',
    'patches id name description applied_at',
    'bird_migration id name file',
    'immigrations name',
    'emigrations id name applied_at',
    'transmigration id name timestamp',
    'migratory_birds id name timestamp',
    'migrated_files id filename checksum',
    'bird_migrations id species started_on',
    'bird_migration id name created_at',
    'bird_migration_history id name created_at',
    'migration_case id name applied_at',
    'migration_request id customer_name status',
    'migration_step id migration_id name',
    'data_migration_jobs id name status executed_at',
    'visa_migration id name country applied_at',
    'tenant_migrations id tenant_id version applied_at',
    'db_migrations id customer_name status',
    'document_version id version created_at',
    'document_revision id version applied_at',
    'form_schema_versions id version schema created_at',
    'database_info id name host type',
    'schema_change_requests id name status',
    'bird_migration id name status timestamp',
    'feedback_history id name created_at',
    'sql_history id sql executed_at',
    'version_history id version created_at',
    'release version',
    'job_application id name applied_at',
    'discount id description applied_at',
    'subscription id name applied_at',
    'file id name checksum created_at',
    'plugin id name version checksum installed_at',
    'script id name script executed_at',
    'transaction id hash executed_at',
    'changelog id title body',
    'changelog id version description created_at',
    'evolutions id name level',
    'security_patch id name applied_at',
  ])("is the application's: %s", (spec) => expect(kept(spec)).toEqual([]))
})

describe('a foreign key', () => {
  const HISTORY = 'acme_migrations id name applied_at'
  const STEPS = 'acme_migration_steps id migration_id>acme_migrations checksum'

  it("from or to the application's table shows a look-alike", () => {
    expect(kept('db_version id version', 'bird id version_id>db_version')).toEqual([])
    expect(kept('acme_migrations id>bird name applied_at', 'bird id')).toEqual([])
  })

  it('to a table that is named for migrations does not', () => {
    expect(kept(HISTORY, 'bird id migration_id>acme_migrations')).toEqual(['acme_migrations'])
  })

  it("among a tool's own tables does not", () => {
    expect(kept('acme_migrations hash previous_hash>acme_migrations')).toHaveLength(1)
    expect(kept(HISTORY, STEPS)).toHaveLength(2)
  })
})

describe("Hasura's schema", () => {
  it.each([
    'hdb_version',
    'hdb_metadata',
    'hdb_source_catalog_version',
    'hdb_schema_notifications',
    'hdb_table',
    'hdb_permission',
    'event_triggers',
    'schema_migrations',
    'migration_settings',
  ])('has its setup kept: %s', (name) => expect(kept(`hdb_catalog.${name} id`)).toEqual([name]))

  it.each([
    'event_log',
    'event_invocation_logs',
    'hdb_event_log_cleanups',
    'hdb_action_log',
    'hdb_cron_events',
    'hdb_scheduled_events',
    'hdb_scheduled_event_invocation_logs',
  ])('has its events and logs cleaned: %s', (name) => expect(kept(`hdb_catalog.${name} id`)).toEqual([]))
})
