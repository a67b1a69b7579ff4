import { type Connection, type ConnectionSetup, type Driver, ServerError } from '../../dialects/connection.js'
import { CucumberDbError, messageOf } from '../../errors.js'
import { withoutPasswords } from './failure.js'

const PLACE = { file: 'the option "onConnect"' }

export async function runSetup(connection: Connection, setup: ConnectionSetup): Promise<void> {
  try {
    await (typeof setup === 'string' ? connection.query(setup) : connection.useDirectly(setup))
  } catch (error) {
    const cause = error instanceof ServerError ? error.cause : error
    const reason = `It failed on a new connection: ${withoutPasswords(messageOf(error)).replace(/\.$/, '')}. It also runs before "migrate".`
    throw new CucumberDbError('SQL_FAILED', reason, { place: PLACE, cause })
  }
}

/** The driver, with `setups` run on each connection that it makes. */
export function withSetups(driver: Driver, setups: readonly ConnectionSetup[]): Driver {
  return {
    ...driver,
    async connect() {
      const connection = await driver.connect()
      try {
        for (const setup of setups) await runSetup(connection, setup)
        return connection
      } catch (error) {
        connection.destroy()
        throw error
      }
    },
  }
}
