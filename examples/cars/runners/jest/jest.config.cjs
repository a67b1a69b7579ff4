module.exports = {
  testEnvironment: 'cucumber-db/jest',
  testRegex: '\\.test\\.cjs$',
  transform: {},
  maxWorkers: 2,
}
