import { describe, expect, it } from 'vitest'
import { ManagedSchema } from '../../../src/rows/schema/managed-schema.js'
import { findColumn, labelTables } from '../../../src/rows/schema/names.js'

/** `spec` is a name, with a schema if it is not `public`, and then columns. */
function table(spec, more = {}) {
  const [path, ...columns] = spec.split(' ')
  const [name, schema = 'public'] = path.split('.').reverse()
  return {
    id: `${schema}.${name}`,
    schema,
    name,
    kind: 'table',
    key: [],
    uniqueKeys: [],
    foreignKeys: [],
    triggers: [],
    counters: [],
    columns: columns.map((column) => ({ name: column, type: { kind: 'text', sql: 'text' }, nullable: true })),
    ...more,
  }
}

const view = (name, reads, materialized = false) =>
  table(name, {
    kind: 'view',
    view: { reads: reads.map((each) => `public.${each}`), writable: [], materialized },
  })

function schemaOf(tables, options = {}) {
  const all = labelTables(tables.map((each) => (typeof each === 'string' ? table(each) : each)))
  return ManagedSchema.of(
    { dialect: 'postgres', database: 'shop_test', tables: all, counters: [] },
    { keep: [], ...options },
  )
}

const labels = (tables) => tables.map(({ label }) => label)
const SHOP = [
  'countries',
  'ref_unit',
  'ref_tax',
  'car',
  'people',
  'audit_log',
  view('nations', ['countries']),
  view('lands', ['nations']),
  view('imports', ['car', 'countries']),
]

describe.each(['keep', 'manage'])('an entry of "%s"', (option) => {
  it.each([
    ['country', 'countries'],
    ['Country', 'countries'],
    ['public.country', 'public.countries'],
    ['cars', 'car'],
    ['shop_test.car', 'public.car'],
    ['"car"', 'car'],
    [' car', 'car'],
    ['person', 'people'],
    ['RefUnit', 'ref_unit'],
    ['contries', 'countries'],
    ['ref_%', 'ref_unit", "ref_tax'],
    ['ref\\_%', 'ref_unit", "ref_tax'],
    ['ref_???', 'ref_unit", "ref_tax'],
    ['ref_.*', 'ref_unit", "ref_tax'],
    ['^ref_', 'ref_unit", "ref_tax'],
    ['/^ref/i', 'ref_unit", "ref_tax'],
    ['ref_(unit|tax)', 'ref_unit", "ref_tax'],
    ['ref_{unit,tax}', 'ref_unit", "ref_tax'],
    ['car, people', 'car", "people'],
    ['car ref_*', 'car", "ref_unit", "ref_tax'],
    ['nations', 'countries'],
    ['lands', 'countries'],
  ])('is refused where %j evidently means a table', (entry, meant) => {
    expect(() => schemaOf(SHOP, { [option]: [entry] })).toThrow(
      expect.objectContaining({
        code: 'CONFIG_INVALID',
        message: expect.stringContaining(`while "${meant}"`),
      }),
    )
  })

  it.each(['invoice', 'bar', 'country*', 'later_*', 'billing.*', 'later_%', 'a, b', '(', '(a+)+$'])(
    'is allowed where %j means none that is there',
    (entry) => {
      const warnings = []
      const schema = schemaOf(SHOP, { [option]: [entry], warn: (code) => warnings.push(code) })
      expect([schema.managed.length, warnings]).toEqual([option === 'keep' ? 6 : 0, []])
    },
  )

  it('is allowed where another entry names the table', () => {
    expect(schemaOf(SHOP, { [option]: ['country', 'nations', 'countries'] }).managed).toHaveLength(
      option === 'keep' ? 5 : 1,
    )
  })

  it.each([
    [['audit.*'], 'audit_log'],
    [['later.ref_*'], 'ref_unit'],
    [['imports', 'countries'], 'car'],
  ])('gets a warning where %j may be right', (entries, meant) => {
    const warnings = []
    schemaOf(SHOP, { [option]: entries, warn: (...warning) => warnings.push(warning) })
    expect(warnings).toEqual([['ENTRY_DOUBTFUL', expect.stringContaining(`while "${meant}"`)]])
  })
})

describe('"manage"', () => {
  it('keeps all other tables, which are still watched, and gives way to "keep"', () => {
    const schema = schemaOf([...SHOP, 'knex_migrations'], {
      manage: ['ref_*', 'CAR', 'knex_*'],
      keep: ['ref_tax'],
    })
    expect(labels(schema.managed)).toEqual(['ref_unit', 'car'])
    expect(schema.watched).toHaveLength(6)
    expect(
      ['ref_tax', 'people', 'knex_migrations'].map((name) => schema.keptBecause(schema.find(name))),
    ).toEqual(['keep', 'manage', 'tool'])
  })

  it("cleans a table that only looks like a tool's, if it is named exactly", () => {
    expect(labels(schemaOf(['migrations bird', 'bird'], { manage: ['*', 'migrations'] }).managed)).toEqual([
      'migrations',
      'bird',
    ])
  })

  it('refuses a lone partition', () => {
    const tables = [
      table('sale', { kind: 'partitioned' }),
      table('sale_1', { kind: 'partition', root: 'public.sale' }),
    ]
    expect(() => schemaOf(tables, { manage: ['sale_1'] })).toThrow('Name "sale" instead')
    expect(labels(schemaOf(tables, { manage: ['sale'] }).managed)).toEqual(['sale'])
  })
})

describe("tools' own records", () => {
  it.each([
    'app_knex_migrations id name batch migration_time',
    'app_knex_migrations_lock index is_locked',
    'shop_history installed_rank version description type script checksum installed_by installed_on execution_time success',
    'wp_migrations id migration batch',
    'blog_schema_migrations version',
    'shop_migrations id timestamp name',
    'river_migration line version created_at',
    'billing_alembic version_num',
    '_litestream_seq id seq',
  ])('are kept: %s', (spec) => expect(schemaOf([spec]).watched).toEqual([]))

  it.each([
    table('bird_migrations id species started_on'),
    table('version version'),
    table('queue name policy retry_limit'),
    table('release version'),
    table('tenant_migrations id version', { foreignKeys: [{ columns: ['id'], parent: 'public.tenant' }] }),
  ])('are not seen in the table $name', (own) => expect(schemaOf([own]).managed).toHaveLength(1))

  it("leave a queue's jobs to be cleaned", () => {
    const boss = [
      'boss.version version cron_on',
      'boss.queue name policy retry_limit',
      'boss.job id name priority data state',
      'version version',
    ]
    expect(labels(schemaOf(boss).managed)).toEqual(['job', 'public.version'])
  })
})

describe('materialized views', () => {
  it('are refreshed in order, unless they are kept or read only what is kept', () => {
    const views = [
      view('a_top', ['middle'], true),
      view('middle', ['totals']),
      view('totals', ['car'], true),
      view('fixed', ['countries'], true),
      view('frozen', ['car'], true),
      view('on_frozen', ['frozen'], true),
    ]
    expect(
      labels(schemaOf(['car', 'countries', ...views], { keep: ['countries', 'frozen'] }).managedViews),
    ).toEqual(['totals', 'a_top'])
  })
})

describe('a name', () => {
  it("means the application's table before an extension's", () => {
    const schema = schemaOf([table('tiger.state', { ownedByExtension: true }), 'state'])
    expect(labels([schema.find('state'), schema.find('tiger.state')])).toEqual(['state', 'tiger.state'])
  })

  it('may be in another case style, where nothing else fits', () => {
    const schema = schemaOf(['shop_owner first_name lastName _id a_bc ab_c', 'CarPart', 'car_part'])
    const owner = schema.find('ShopOwner')
    expect(labels([owner, schema.find('public.shopOwner'), schema.find('carpart')])).toEqual([
      'shop_owner',
      'shop_owner',
      'CarPart',
    ])
    expect(['firstName', 'last_name'].map((name) => findColumn(owner, name).name)).toEqual([
      'first_name',
      'lastName',
    ])
    expect(() => findColumn(owner, 'id')).toThrow('There is no column "id"')
    expect(() => findColumn(owner, 'abc')).toThrow('fits several columns')
  })
})
