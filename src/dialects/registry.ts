import { CucumberDbError } from '../errors.js'
import { quote } from '../words.js'
import type { Connection } from './connection.js'
import type { Dialect } from './dialect.js'
import type { DatabaseKind } from './kind.js'
import { mysql } from './mysql/kind.js'
import { postgres } from './postgres/kind.js'
import { sqlite } from './sqlite/kind.js'
import type { Streamer } from './stream.js'

const KINDS: readonly DatabaseKind[] = [postgres, mysql, sqlite]

export const DATABASE_SCHEMES = KINDS.flatMap(({ schemes }) => schemes)

/** Gives nothing for a URL that is not a database's, such as an endpoint's. */
export function kindOfUrl(url: string): DatabaseKind | undefined {
  return KINDS.find(({ schemes }) => schemes.some((scheme) => url.toLowerCase().startsWith(scheme)))
}

export function kindNamed(name: string): DatabaseKind {
  const kind = KINDS.find((known) => known.name === name)
  if (kind) return kind
  throw new CucumberDbError(
    'CONFIG_INVALID',
    `This version of cucumber-db does not know the database ${quote(name)}. Install the version that the endpoint uses.`,
  )
}

export async function streamerOn(connection: Connection, dialect: Dialect): Promise<Streamer> {
  const { streamer } = await kindNamed(dialect.name).streaming()
  return streamer(connection, dialect)
}
