import { datasetCheck } from '../../engine/dataset-check.js'
import type { Mode } from '../../engine/requests.js'
import { isAssertionFailure } from '../../engine/assert/failure.js'
import type { Settings } from '../../config/settings.js'
import { quoteAll } from '../../words.js'
import { refuseFlagTakenByNpm } from './npm-flags.js'
import { EXIT, note, print } from './output.js'
import {
  refuseConfigBelow,
  settingsForWriting,
  settingsOf,
  sourceOf,
  type TargetFlags,
  withEngine,
} from './target.js'

export function noteIfEmbedded({ url }: Settings): void {
  if (url === undefined)
    note(
      'No "url" is set, so this is the embedded database, which lasts only as long as this command. Pass --url for a server.',
    )
}

export async function seed(
  names: string[],
  flags: TargetFlags & { operation?: string; triggers: boolean },
): Promise<number> {
  const { operation } = flags
  refuseFlagTakenByNpm('operation', operation)
  const configured = await settingsForWriting(flags)
  const settings = { ...configured, triggers: configured.triggers && flags.triggers }
  const source = sourceOf(names)
  await withEngine(settings, 'write', async (engine) => {
    if (operation !== undefined)
      return engine.perform({ kind: 'load', input: { kind: 'source', source }, operation })
    await refuseConfigBelow(engine, flags)
    return engine.seed(source)
  })
  print(
    operation === undefined ? `Seeded ${quoteAll(names)}.` : `Applied ${quoteAll(names)} as ${operation}.`,
  )
  noteIfEmbedded(settings)
  return EXIT.ok
}

export async function verify(
  names: string[],
  flags: TargetFlags & { mode: Mode; ignore?: string[] },
): Promise<number> {
  const settings = await settingsOf(flags)
  const check = datasetCheck(sourceOf(names), { mode: flags.mode, ignore: flags.ignore })
  noteIfEmbedded(settings)
  try {
    await withEngine(settings, 'read', (engine) => engine.verify(check))
  } catch (error) {
    if (!isAssertionFailure(error)) throw error
    print(error.message)
    return EXIT.finding
  }
  print(`The database ${flags.mode === 'contains' ? 'contains' : 'matches'} ${quoteAll(names)}.`)
  return EXIT.ok
}
