const isSqlite = /^(?:sqlite|file):/.test(process.env.CUCUMBER_DB_URL ?? '')

export default {
  datasets: '../datasets',
  migrate: isSqlite ? '../schema.sqlite.sql' : '../schema.sql',
  tags: { '@stocked': { baseline: 'cars.yml' } },
}
