// Every profile runs on the embedded database, or on the database that CUCUMBER_DB_URL names.
// The cars example and features/ have different tables, so give each a database of its own.

const scheme = process.env.CUCUMBER_DB_URL?.split(':')[0].toLowerCase()
const dialect = { mysql: 'mysql', mariadb: 'mysql', sqlite: 'sqlite', file: 'sqlite' }[scheme] ?? 'postgres'

function cars(tags, parameters = {}) {
  return {
    paths: ['examples/cars/features/*.feature'],
    import: ['examples/cars/typescript.js', 'examples/cars/features/support/*.ts'],
    tags,
    worldParameters: {
      db: {
        datasets: 'examples/cars/datasets',
        migrate: `examples/cars/schema${dialect === 'sqlite' ? '.sqlite' : ''}.sql`,
      },
      ...parameters,
    },
  }
}

const library = { datasets: 'datasets', migrate: `features/support/schema.${dialect}.sql` }

module.exports = {
  default: cars('not @browser'),
  whitebox: cars('@whitebox'),
  blackbox: cars('@blackbox'),
  endpoint: cars('@blackbox', { throughEndpoint: true }),
  features: {
    paths: ['features/*.feature'],
    import: ['features/support/*.js'],
    worldParameters: {
      db: {
        ...library,
        keep: 'language',
        tags: {
          '@fixed-clock': { now: '2024-01-31T13:45:10Z' },
          '@berlin': { timeZone: 'Europe/Berlin' },
          '@scripts': { scripts: true },
          '@baseline': { baseline: 'authors.yml' },
          '@defaults': { defaults: { book: { title: 'Untitled [row]', price: '9.99' } } },
          '@fill': { fill: true },
          '@ignore-times': { ignore: '*_at' },
        },
        connections: { audit: { migrate: 'features/support/audit.sql', only: '@audit' } },
      },
    },
  },
  hooks: {
    paths: ['features/hooks-only/*.feature'],
    import: ['features/hooks-only/*.js'],
    worldParameters: { db: library },
  },
}
