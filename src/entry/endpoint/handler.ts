import type { IncomingMessage, ServerResponse } from 'node:http'
import { CucumberDbError, messageOf } from '../../errors.js'
import { redact } from '../../redact.js'
import { readBody } from './body.js'
import { readMessage } from '../../store/remote/messages.js'
import { type Answer, MEDIA_TYPE, PROTOCOL, PROTOCOL_HEADER } from '../../store/remote/protocol.js'
import { Refusal } from '../../store/remote/refusal.js'
import type { Service } from './service.js'
import { isAuthorized } from '../../store/remote/token.js'

export interface Gate {
  token: string
  bodyLimit: number
}

const HEADERS_BY_STATUS: Record<number, object> = {
  401: { 'www-authenticate': 'Bearer' },
  405: { allow: 'POST' },
}

/** Decided from the headers alone, so that no stranger's body is read. */
function refuseAtTheDoor({ headers, method }: IncomingMessage, token: string): void {
  if (!isAuthorized(headers.authorization, token)) {
    throw new Refusal(
      401,
      'The endpoint refused the token. Give the suite and the endpoint the same option "token" or CUCUMBER_DB_TOKEN.',
    )
  }
  if (method !== 'POST') throw new Refusal(405, 'The endpoint answers only POST.')
  if (headers[PROTOCOL_HEADER] !== PROTOCOL) {
    throw new Refusal(
      400,
      `The endpoint speaks version ${PROTOCOL} of the protocol, and the client does not. Install the same version of cucumber-db on both sides.`,
    )
  }
}

function send(response: ServerResponse, status: number, answer: Answer): void {
  const body = JSON.stringify(answer)
  // Something in front may have answered already, such as a time limit.
  if (response.headersSent) return
  response.writeHead(status, {
    'content-type': MEDIA_TYPE,
    'content-length': Buffer.byteLength(body),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    [PROTOCOL_HEADER]: PROTOCOL,
    ...HEADERS_BY_STATUS[status],
  })
  response.end(body)
}

function sendFailure(response: ServerResponse, error: unknown): void {
  if (!(error instanceof CucumberDbError)) {
    const reason = `The endpoint failed: ${redact(messageOf(error))}`
    return send(response, 500, { error: { code: 'ENDPOINT_REFUSED', reason } })
  }
  const { code, reason, place } = error
  send(response, error instanceof Refusal ? error.status : 422, { error: { code, reason, place } })
}

/** Never rejects, since that would end the application. */
export async function handle(
  service: Service,
  gate: Gate,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const gone = new AbortController()
  response.on('close', () => response.writableFinished || gone.abort())
  try {
    refuseAtTheDoor(request, gate.token)
    const message = readMessage(await readBody(request, gate.bodyLimit))
    send(response, 200, { result: (await service.answer(message, gone.signal)) ?? null })
  } catch (error) {
    sendFailure(response, error)
  }
}
