import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { namesEndpoint } from '../../config/settings.js'
import { messageOf } from '../../errors.js'
import { misuse } from '../../engine/arguments.js'
import { datasetEndpoint } from '../endpoint/index.js'
import { quote } from '../../words.js'
import { EXIT, interruption, note, print } from './output.js'
import { noteIfEmbedded } from './rows.js'
import { refuseConfigBelow, settingsForWriting, type TargetFlags, withEngine } from './target.js'

const LOOPBACK = /^(?:127\.|::1$|::ffff:127\.)/

export async function serve(
  flags: TargetFlags & { port: number; host: string; allowSql?: boolean },
): Promise<number> {
  const { port, host, allowSql } = flags
  // To Node, an empty host means every interface.
  if (!host.trim()) throw misuse('--host needs an address, such as 127.0.0.1.')
  const settings = await settingsForWriting(flags)
  if (namesEndpoint(settings.url))
    throw misuse('"url" names an endpoint, and serve needs the database\'s own URL. Pass that with --url.')
  // The endpoint takes options, and `warn` is not one.
  const options = Object.fromEntries(Object.entries(settings).filter(([name]) => name !== 'warn'))
  // Tokens such as [now] are resolved by the client.
  const endpoint = datasetEndpoint({ ...options, now: undefined, allowSql })
  const server = createServer(endpoint)
  try {
    // The endpoint connects on its first request, but a wrong URL should fail at once.
    if (settings.url !== undefined)
      await withEngine(settings, 'read', (engine) => refuseConfigBelow(engine, flags))
    await once(server.listen(port, host), 'listening').catch((error: unknown) => {
      throw misuse(
        `Cannot listen on port ${port} of ${quote(host)}: ${messageOf(error)}. Choose another --port or --host.`,
      )
    })
    const stopped = once(interruption(), 'abort')
    const { address, port: bound } = server.address() as AddressInfo
    print(`Listening on http://${address.includes(':') ? `[${address}]` : address}:${bound}`)
    if (!LOOPBACK.test(address))
      note(
        'Other machines can reach this endpoint, and the token travels as plain HTTP. Use a network that you trust.',
      )
    noteIfEmbedded(settings)
    await stopped
  } finally {
    server.close()
    await endpoint.close()
    server.closeAllConnections()
  }
  return EXIT.ok
}
