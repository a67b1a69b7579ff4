import { type Connection, failedWith } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import { kindNamed } from '../../dialects/registry.js'
import type { Statement } from '../../dialects/script/grammar.js'
import { splitSql } from '../../dialects/script/split.js'
import { controlOf } from '../../dialects/script/transaction-control.js'
import { CucumberDbError, type Place } from '../../errors.js'
import { quote } from '../../words.js'
import type { Call } from './call.js'
import { explained, serverText } from './failure.js'
import { runSetup } from './on-connect.js'
import type { ScenarioTransaction } from './scenario-transaction.js'
import type { Session } from './session.js'

/** A user's SQL, and where its first line is. */
export interface Sql {
  text: string
  place: Place
}

const rollsBack = ({ head }: Statement): boolean => controlOf(head) === 'rollback'

/** Leaves out the statements that would commit our transaction half way. */
function withoutFraming(statements: readonly Statement[], dialect: Dialect): Statement[] {
  const { framing } = kindNamed(dialect.name).grammar
  return statements.filter(({ head }) => !controlOf(head) && !framing?.test(head))
}

function refuseOtherDatabase(
  statement: Statement,
  target: string | undefined,
  database: string,
  place: Place,
): void {
  if (target === undefined || target === database) return
  throw new CucumberDbError(
    'GUARD_REFUSED',
    `The script switches to the database ${quote(target)}, and we write only to ${quote(database)}. Remove that line.`,
    {
      place: { ...place, line: statement.line },
    },
  )
}

async function runStatements(
  connection: Connection,
  dialect: Dialect,
  statements: readonly Statement[],
  place: Place,
): Promise<void> {
  for (const { sql, line, copyData } of statements) {
    try {
      await (copyData === undefined ? connection.query(sql) : connection.copy!(sql, [copyData]))
    } catch (error) {
      if (!failedWith(error, 'other', 'schema', 'foreign-key', 'permission', 'replicated'))
        throw explained(error, dialect, { ...place, line })
      throw new CucumberDbError('SQL_FAILED', `The server refused this statement: ${serverText(error)}.`, {
        place: { ...place, line },
        cause: error.cause,
      })
    }
  }
}

/** A connection of its own takes the script's settings with it when it closes. */
async function runAlone(session: Session, call: Call, statements: Statement[], place: Place): Promise<void> {
  const { dialect } = session
  const { needsNoTransaction } = kindNamed(dialect.name).grammar
  const managesItself = statements.some((each) => rollsBack(each) || needsNoTransaction?.test(each.head))
  const connection = await session.driver.connect()
  try {
    await session.cancellable(call, connection, async () => {
      await connection.query(dialect.sessions.scriptSettings(call.rules))
      if (managesItself) return runStatements(connection, dialect, statements, place)
      await connection.query(dialect.sessions.begin.scenario)
      await runStatements(connection, dialect, withoutFraming(statements, dialect), place)
      await connection
        .query('COMMIT')
        .catch((error: unknown) => Promise.reject(explained(error, dialect, place) as Error))
    })
  } finally {
    await connection.query('ROLLBACK').catch(() => {})
    await connection.close()
  }
}

async function runInScenario(
  session: Session,
  scenario: ScenarioTransaction,
  call: Call,
  statements: Statement[],
  place: Place,
): Promise<void> {
  const { dialect } = session
  const { connection } = scenario
  const rollback = statements.find(rollsBack)
  if (rollback) {
    throw new CucumberDbError(
      'USAGE_INVALID',
      "This ROLLBACK would end the scenario's transaction. Run the scenario without rollback.",
      { place: { ...place, line: rollback.line } },
    )
  }
  const kept = withoutFraming(statements, dialect)
  for (const { sql } of kept) scenario.notice(sql)
  await session.cancellable(call, connection, async () => {
    const restore = await dialect.sessions.saveSettings(connection, 'all')
    await scenario
      .protect(async () => {
        await connection.query(dialect.sessions.scriptSettings(call.rules))
        await runStatements(connection, dialect, kept, place)
      })
      .finally(async () => {
        await connection.query(restore)
        // The script may have changed what these set up. One that cannot run twice, such as ATTACH, still holds.
        for (const setup of session.onConnect)
          await scenario.protect(() => runSetup(connection, setup)).catch(() => {})
      })
  })
}

/** Runs a user's script as one transaction, where its statements allow that. */
export function runScript(
  session: Session,
  call: Call,
  { text, place }: Sql,
  database: string,
): Promise<void> {
  const { name } = session.dialect
  const { grammar } = kindNamed(name)
  const statements = splitSql(text, name, place).filter(({ head }) => !grammar.ignored?.test(head))
  for (const statement of statements)
    refuseOtherDatabase(statement, grammar.switchesTo?.(statement), database, place)
  return session.exclusive(call, () =>
    session.scenario
      ? runInScenario(session, session.scenario, call, statements, place)
      : runAlone(session, call, statements, place),
  )
}
