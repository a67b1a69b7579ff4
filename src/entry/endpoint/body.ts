import type { IncomingMessage } from 'node:http'
import { Refusal } from '../../store/remote/refusal.js'

function tooLarge(limit: number): Refusal {
  const reason = `The request is larger than the ${limit} bytes that the endpoint takes. Load fewer rows in one step, or raise the endpoint's option "bodyLimit".`
  return new Refusal(413, reason, 'LIMIT_EXCEEDED')
}

/** Past the limit it drops what comes, since a client that is cut off while sending never sees the refusal. */
function receive(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let size = 0
    request.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size <= limit) return void chunks.push(chunk)
      chunks.length = 0
      reject(tooLarge(limit))
    })
    request.on('end', () => resolve(Buffer.concat(chunks)))
    request.on('close', () => reject(new Refusal(400, 'The request was cut short.')))
  })
}

/** The request's JSON, whether or not a framework has read it already. */
export async function readBody(
  request: IncomingMessage & { body?: unknown },
  limit: number,
): Promise<unknown> {
  if (Number(request.headers['content-length']) > limit) throw tooLarge(limit)
  const body = request.readableEnded ? request.body : await receive(request, limit)
  if (body === undefined)
    throw new Refusal(
      500,
      "Something in front of the endpoint has used up the request's body. Mount the endpoint before it.",
    )
  const text = typeof body === 'string' || Buffer.isBuffer(body) ? body.toString() : JSON.stringify(body)
  if (Buffer.byteLength(text) > limit) throw tooLarge(limit)
  try {
    return JSON.parse(text)
  } catch {
    throw new Refusal(400, "The request's body is not JSON.")
  }
}
