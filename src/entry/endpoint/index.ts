import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Options } from '../../config/options.js'
import { namesEndpoint, settingsFrom } from '../../config/settings.js'
import { validateConfig } from '../../config/validate.js'
import { CucumberDbError } from '../../errors.js'
import { handle } from './handler.js'
import { Service } from './service.js'
import { requireToken } from '../../store/remote/token.js'

const DEFAULT_BODY_LIMIT = 32 * 1024 * 1024
const ORIGIN = 'datasetEndpoint()'

/** The options of the database that an endpoint serves, and of the endpoint itself. */
export interface EndpointOptions extends Options {
  /** Run a client's queries, scripts and range criteria. A script can change any table, kept or not. */
  allowSql?: boolean | undefined
  /** The largest request, in bytes. 32 MB unless set. */
  bodyLimit?: number | undefined
}

/** A request handler for `node:http`, Express and the like. */
export interface Endpoint {
  (request: IncomingMessage, response: ServerResponse): void
  /** Cancels what is under way, and closes the database. */
  close(): Promise<void>
}

function invalid(reason: string): CucumberDbError {
  return new CucumberDbError('CONFIG_INVALID', reason, { place: { file: ORIGIN } })
}

/**
 * A request handler through which a suite seeds and checks a database that it cannot reach. It reads no config file.
 *
 * @example
 * app.use('/test-data', datasetEndpoint({ url: process.env.DATABASE_URL, token: process.env.TEST_DATA_TOKEN }))
 */
export function datasetEndpoint(options: EndpointOptions = {}): Endpoint {
  const { allowSql = false, bodyLimit = DEFAULT_BODY_LIMIT, ...usual } = options
  const settings = settingsFrom(validateConfig(usual, ORIGIN))
  if (typeof allowSql !== 'boolean') throw invalid('The option "allowSql" must be true or false.')
  if (!Number.isSafeInteger(bodyLimit) || bodyLimit < 1)
    throw invalid('The option "bodyLimit" must be a positive whole number of bytes.')
  if (namesEndpoint(settings.url))
    throw invalid('The option "url" names another endpoint. An endpoint needs the database\'s own URL.')
  const gate = { token: requireToken(settings), bodyLimit }
  const service = new Service(settings, allowSql)
  const endpoint = (request: IncomingMessage, response: ServerResponse): void =>
    void handle(service, gate, request, response)
  return Object.assign(endpoint, { close: () => service.close() })
}
