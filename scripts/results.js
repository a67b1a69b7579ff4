import { existsSync, readFileSync } from 'node:fs'

/** The name of every test that uses the MySQL server matches it. */
export const ON_MYSQL = /'mysql'|on mysql|on MySQL/

/** For a second MySQL server, beside a full run. */
export const IS_ONLY_MYSQL = process.env.TEST_ONLY_MYSQL === '1'

export const RESULTS = IS_ONLY_MYSQL ? 'reports/mysql-tests.json' : 'reports/tests.json'

/** What the latest `npm test` found. A file that fails outside any of its tests counts as one failure. */
export function readResults() {
  const files = existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, 'utf8')).testResults : []
  const tests = files
    .flatMap(({ assertionResults }) => assertionResults)
    .filter(({ fullName }) => !IS_ONLY_MYSQL || ON_MYSQL.test(fullName))
  const hasFailed = ({ status }) => status === 'failed'
  const brokenFiles = files.filter((file) => hasFailed(file) && !file.assertionResults.some(hasFailed))
  const skipped = tests.filter(({ status }) => status !== 'passed' && status !== 'failed')
  return {
    passed: tests.filter(({ status }) => status === 'passed').length,
    failed: tests.filter(hasFailed).length + brokenFiles.length,
    skipped: skipped.length,
    /** The skipped tests that could have run, given a server or a program. */
    leftOut: skipped.filter(({ meta }) => !meta.doesNotApply).map(({ fullName }) => fullName),
  }
}
