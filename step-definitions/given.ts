import { docStringOf, repeatedRowOf, rowOf, rowsOf, variablesOf } from '../src/scenario/gherkin/tables.js'
import { splitList } from '../src/words.js'
import { Given } from './vocabulary.js'

Given(
  /^the dataset "([^"]+)"(?: in database "([^"]+)")?(?: applied as "([^"]+)")?$/,
  (_, name, operation) => ({
    kind: 'load',
    input: { kind: 'source', source: name },
    operation,
  }),
)

Given(
  /^the dataset "([^"]+)"(?: in database "([^"]+)")?(?: applied as "([^"]+)")? with:?$/,
  (step, name, operation) => ({
    kind: 'load',
    input: { kind: 'source', source: name, vars: variablesOf(step) },
    operation,
  }),
)

Given(
  /^the datasets "([^"]+)"(?: in database "([^"]+)")?(?: applied as "([^"]+)")?$/,
  (_, names, operation) => ({
    kind: 'load',
    input: { kind: 'source', source: splitList(names) },
    operation,
  }),
)

Given(/^the dataset(?: in database "([^"]+)")?:?$/, (step) => ({
  kind: 'load',
  input: { kind: 'text', ...docStringOf(step) },
}))

Given(/^these rows in (?:the )?table "([^"]+)"(?: in database "([^"]+)")?:?$/, (step, table) => ({
  kind: 'load',
  input: { kind: 'table', data: rowsOf(step, table) },
}))

Given(/^this row in (?:the )?table "([^"]+)"(?: in database "([^"]+)")?:?$/, (step, table) => ({
  kind: 'load',
  input: { kind: 'table', data: rowOf(step, table) },
}))

Given(/^(\d+) rows? in (?:the )?table "([^"]+)"(?: in database "([^"]+)")?:?$/, (step, times, table) => ({
  kind: 'load',
  input: { kind: 'table', data: repeatedRowOf(step, table, Number(times)) },
}))

Given(/^an empty table "([^"]+)"(?: in database "([^"]+)")?$/, ({ place }, table) => ({
  kind: 'empty-table',
  table,
  place,
}))

Given(/^an empty database(?: in database "([^"]+)")?$/, () => ({ kind: 'empty-database' }))

Given(/^the SQL script "([^"]+)"(?: in database "([^"]+)")?$/, (_, sql) => ({ kind: 'script', sql }))

Given(/^the SQL(?: in database "([^"]+)")?:?$/, (step) => {
  const { text, place } = docStringOf(step)
  return { kind: 'script', sql: { text, place } }
})
