import { sqlInput } from '../src/engine/assert/sql-input.js'
import type { Check, Mode, SqlInput } from '../src/engine/requests.js'
import type { WrittenStep } from '../src/scenario/written.js'
import { rowOf, rowsOf } from '../src/scenario/gherkin/tables.js'
import { splitList } from '../src/words.js'
import { Then } from './vocabulary.js'

function datasetCheck(mode: Mode, noun: string, names: string, ignore = ''): Check {
  return {
    kind: 'dataset',
    mode,
    source: noun === 'datasets' ? splitList(names) : names,
    ignore: splitList(ignore),
  }
}

function sqlOf({ place }: WrittenStep, query: string): SqlInput {
  return sqlInput(query.replaceAll('\\"', '"'), place)
}

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? contains:?$/,
  (step, table) => ({ kind: 'rows', mode: 'contains', data: rowsOf(step, table) }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? contains exactly(?:,? ordered by "([^"]+)")?:?$/,
  (step, table, orderBy) => ({ kind: 'rows', mode: 'exact', data: rowsOf(step, table), orderBy }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? contains this row:?$/,
  (step, table) => ({ kind: 'rows', mode: 'contains', data: rowOf(step, table) }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? does not contain:?$/,
  (step, table) => ({ kind: 'rows', mode: 'absent', data: rowsOf(step, table) }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? has (\d+) rows?$/,
  ({ place }, table, rows) => ({ kind: 'count', table, rows: Number(rows), place }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? is empty$/,
  ({ place }, table) => ({ kind: 'count', table, rows: 0, place }),
)

Then(/^(?:within (\d+|\d*\.\d+) seconds?,? )?the database is empty(?: in database "([^"]+)")?$/, () => ({
  kind: 'empty',
}))

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?the database matches the (datasets?) "([^"]+)"(?: in database "([^"]+)")?(?: ignoring "([^"]+)")?$/,
  (_, noun, names, ignore) => datasetCheck('exact', noun, names, ignore),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?the database contains the (datasets?) "([^"]+)"(?: in database "([^"]+)")?(?: ignoring "([^"]+)")?$/,
  (_, noun, names, ignore) => datasetCheck('contains', noun, names, ignore),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?the database strictly matches the (datasets?) "([^"]+)"(?: in database "([^"]+)")?(?: ignoring "([^"]+)")?$/,
  (_, noun, names, ignore) => datasetCheck('strict', noun, names, ignore),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?the query "(.+?)"(?: in database "([^"]+)")? returns:?$/,
  (step, query) => ({ kind: 'query', sql: sqlOf(step, query), data: rowsOf(step, 'query') }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?the query "(.+?)"(?: in database "([^"]+)")? returns in order:?$/,
  (step, query) => ({ kind: 'query', sql: sqlOf(step, query), data: rowsOf(step, 'query'), isOrdered: true }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?the query "(.+?)"(?: in database "([^"]+)")? returns no rows$/,
  (step, query) => ({ kind: 'query', sql: sqlOf(step, query) }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?the query "(.+?)"(?: in database "([^"]+)")? returns the dataset "([^"]+)"$/,
  (step, query, source) => ({ kind: 'query', sql: sqlOf(step, query), source }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? gained:?$/,
  (step, table) => ({ kind: 'change', change: 'gained', data: rowsOf(step, table) }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? lost:?$/,
  (step, table) => ({ kind: 'change', change: 'lost', data: rowsOf(step, table) }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? changed to:?$/,
  (step, table) => ({ kind: 'change', change: 'changed', data: rowsOf(step, table) }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?(?:the )?table "([^"]+)"(?: in database "([^"]+)")? is unchanged$/,
  ({ place }, table) => ({ kind: 'unchanged', table, place }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?the database is unchanged(?: in database "([^"]+)")?(?:,? except in "([^"]+)")?$/,
  ({ place }, except = '') => ({ kind: 'unchanged', except: splitList(except), place }),
)

Then(
  /^(?:within (\d+|\d*\.\d+) seconds?,? )?nothing else changed(?: in database "([^"]+)")?(?:,? except in "([^"]+)")?$/,
  ({ place }, except = '') => ({ kind: 'nothing-else', except: splitList(except), place }),
)
