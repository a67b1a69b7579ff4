import { CucumberDbError } from '../errors.js'
import { rulesOf } from '../rows/fill/rules.js'
import { isKnownFunction } from '../rows/fill/sql/evaluate.js'
import { columnsIn, type Expression, partsOf } from '../rows/fill/sql/expression.js'
import type { Column, Table } from '../rows/schema/model.js'
import type { StepContext } from './context.js'

/** Built-in functions that always give a value. */
const NEVER_NULL =
  /^(?:nextval|rand(?:om(?:blob)?)?|gen_random_\w+|uuid\w*|md5|encode|(?:un)?hex|\w*time\w*)$/
const PLACE = { file: 'a default of the schema' }

/** Defaults that gave a new value each time, or that write. They are not asked for again. */
const generators = new WeakSet<Column>()

function mayGiveNull(expression: Expression | undefined): boolean {
  if (!expression || columnsIn(expression).length) return false
  return partsOf(expression).some(
    (part) => part.kind === 'call' && !isKnownFunction(part.name) && !NEVER_NULL.test(part.name),
  )
}

/** Undefined if the default has no one value. The query is read-only, so it has no side effect on rows. */
async function probe({ opened, call }: StepContext, sql: string): Promise<string | null | undefined> {
  try {
    const { rows } = await opened.store.query(call, {
      text: `SELECT (${sql}) AS a, (${sql}) AS b`,
      place: PLACE,
    })
    const [first, second] = rows[0]!
    return first === second ? first : undefined
  } catch (error) {
    if (!(error instanceof CucumberDbError)) throw error
    // It reads a setting that only the application's sessions have. Other failures are left to the insert.
    return /unrecognized configuration parameter|invalid input syntax for type \w+: ""/.test(error.message)
      ? null
      : undefined
  }
}

/**
 * Asks the server for the defaults that call the user's functions, such as `auth.uid()`. `fill` has to know which
 * of them give NULL, and which parent one names in a foreign key.
 */
export async function probeDefaults(
  context: StepContext,
  tables: readonly Table[],
): Promise<Map<Column, string | null>> {
  const answers = new Map<string, string | null | undefined>()
  const probed = new Map<Column, string | null>()
  for (const table of tables) {
    const { defaults } = rulesOf(context.schema, table)
    for (const column of table.columns) {
      if (!column.default || generators.has(column) || !mayGiveNull(defaults.get(column.name))) continue
      const { sql } = column.default
      if (!answers.has(sql)) answers.set(sql, await probe(context, sql))
      const answer = answers.get(sql)
      const isForeignKey = table.foreignKeys.some(({ columns }) => columns.includes(column.name))
      if (answer === undefined) generators.add(column)
      else if (answer === null || isForeignKey) probed.set(column, answer)
    }
  }
  return probed
}
