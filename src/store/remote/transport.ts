import http from 'node:http'
import https from 'node:https'
import { text } from 'node:stream/consumers'
import { CucumberDbError, messageOf } from '../../errors.js'
import type { Message } from './messages.js'
import { type Answer, MEDIA_TYPE, PROTOCOL, PROTOCOL_HEADER } from './protocol.js'

const IDLE_MS = 2000
const CUT_OFF = new Set(['ECONNRESET', 'EPIPE'])

interface Reply {
  status: number
  protocol: string | string[] | undefined
  body: string
}

function parseUrl(url: string): URL {
  if (!URL.canParse(url)) throw new CucumberDbError('CONFIG_INVALID', 'The option "url" is not a valid URL.')
  const parsed = new URL(url)
  if (!parsed.username && !parsed.password) return parsed
  throw new CucumberDbError(
    'CONFIG_INVALID',
    'An endpoint\'s URL takes no user or password. Put its secret in the option "token" or in CUCUMBER_DB_TOKEN.',
  )
}

function parseAnswer(body: string): Answer | undefined {
  try {
    const answer = JSON.parse(body) as Answer
    return 'result' in answer || typeof answer.error.reason === 'string' ? answer : undefined
  } catch {
    return undefined
  }
}

/** Doing these twice is not the same as doing them once. */
function isRepeatable(message: Message): boolean {
  return message.kind !== 'task' || (message.task.method !== 'write' && message.task.method !== 'script')
}

/** Carries messages to one endpoint, and to no other address. */
export class Transport {
  private readonly url: URL
  private readonly driver: typeof http | typeof https
  private readonly agent: http.Agent
  /** Without its query, which may hold a secret. */
  private readonly address: string
  readonly #token: string

  constructor(url: string, token: string) {
    this.url = parseUrl(url)
    this.address = this.url.origin + this.url.pathname
    this.driver = this.url.protocol === 'https:' ? https : http
    this.agent = new this.driver.Agent({ keepAlive: true, timeout: IDLE_MS })
    this.#token = token
  }

  async send(message: Message, signal: AbortSignal): Promise<unknown> {
    const reply = await this.post(JSON.stringify(message), isRepeatable(message), signal).catch(
      (error: unknown) => {
        signal.throwIfAborted()
        throw this.connectionFailure(error)
      },
    )
    const answer = reply.protocol === PROTOCOL ? parseAnswer(reply.body) : undefined
    if (!answer) throw this.strangeReply(reply)
    if ('result' in answer) return answer.result
    const { code, reason, place } = answer.error
    throw new CucumberDbError(code, reason, { place })
  }

  close(): void {
    this.agent.destroy()
  }

  /** A kept connection may just have been closed, so only what can be sent again uses one. */
  private post(body: string, mayReuse: boolean, signal: AbortSignal): Promise<Reply> {
    const headers = {
      authorization: `Bearer ${this.#token}`,
      'content-type': MEDIA_TYPE,
      'content-length': Buffer.byteLength(body),
      // Told to close, a server would do so on refusing a large body, before we could read why.
      connection: 'keep-alive',
      [PROTOCOL_HEADER]: PROTOCOL,
    }
    return new Promise((resolve, reject) => {
      const request = this.driver.request(this.url, {
        method: 'POST',
        headers,
        signal,
        agent: mayReuse && this.agent,
      })
      let isAnswered = false
      request.on('response', (response) => {
        isAnswered = true
        const head = { status: response.statusCode!, protocol: response.headers[PROTOCOL_HEADER] }
        text(response).then((content) => resolve({ ...head, body: content }), reject)
      })
      request.on('error', (error) => {
        if (isAnswered) return
        if (request.reusedSocket && !signal.aborted) resolve(this.post(body, false, signal))
        else reject(error)
      })
      request.end(body)
    })
  }

  private connectionFailure(error: unknown): CucumberDbError {
    if (CUT_OFF.has((error as NodeJS.ErrnoException).code ?? '')) {
      return new CucumberDbError(
        'CONNECTION_LOST',
        `The connection to the endpoint at ${this.address} was lost: ${messageOf(error)}. The next step connects again.`,
      )
    }
    return new CucumberDbError(
      'CONNECTION_FAILED',
      `Cannot reach the endpoint at ${this.address}: ${messageOf(error).trim()}. Start the application, or correct the option "url".`,
    )
  }

  /** Nothing of such a reply is shown but its status, since it may repeat the request's headers. */
  private strangeReply({ status, protocol }: Reply): CucumberDbError {
    const start = `${this.address} answered with status ${status}`
    if (status >= 300 && status < 400) {
      return new CucumberDbError(
        'ENDPOINT_REFUSED',
        `${start}. A redirect is never followed, since the token would go with it. Set the option "url" to the final address.`,
      )
    }
    if (protocol !== undefined && protocol !== PROTOCOL) {
      return new CucumberDbError(
        'ENDPOINT_REFUSED',
        `${start}, and not in version ${PROTOCOL} of the protocol. Install the same version of cucumber-db on both sides.`,
      )
    }
    if (status === 413) {
      return new CucumberDbError(
        'LIMIT_EXCEEDED',
        `${start}: the request is too large for a proxy or a body parser in front of the endpoint. Raise that limit, or load fewer rows in one step.`,
      )
    }
    return new CucumberDbError(
      status >= 502 && status <= 504 ? 'CONNECTION_FAILED' : 'ENDPOINT_REFUSED',
      `${start}, and not as a cucumber-db endpoint does. Check the option "url", and that the application is running with datasetEndpoint mounted there.`,
    )
  }
}
