import type { OpenDatabase } from '../../store/open/open.js'
import type { Settings } from '../../config/settings.js'
import { shown } from '../../dataset/disk.js'
import { terminalProgress } from '../../progress.js'
import { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { type Call, withCall } from '../../store/session/call.js'
import { quote } from '../../words.js'
import { type Choice, choicesOf, inLoadOrder } from './choice.js'
import { needsDirectConnection, readThroughEndpoint } from './endpoint.js'
import { withParents } from './follow.js'
import { type ExportOptions, misuse, validateExport } from './options.js'
import { findDescriptor, rangeChoices } from './ranges.js'
import { snapshotOn } from './snapshot.js'
import { type ExportTable, writeDataset, writeRanges } from './writers/index.js'

/** How many rows were written under each name. */
export type Exported = { name: string; rows: number }[]

interface ExportPlan {
  choices: Choice[]
  /** Settles the choices, given a way to add their parent rows. */
  complete(addParents: () => Promise<Choice[]>): Promise<Choice[]>
  write(tables: ExportTable[]): Promise<void>
}

async function planOf(
  scope: ManagedSchema,
  settings: Settings,
  file: string,
  options: ExportOptions,
): Promise<ExportPlan> {
  const descriptor = await findDescriptor(file, settings)
  if (!descriptor) {
    const choices = choicesOf(scope, file, options)
    return {
      choices,
      complete: async (addParents) => inLoadOrder(scope, options.follow ? await addParents() : choices),
      write: (tables) => writeDataset(file, tables, { format: options.format, settings }),
    }
  }
  const [given] = Object.entries(options).find(([, value]) => value) ?? []
  if (given !== undefined) {
    throw misuse(
      `${quote(shown(descriptor.path))} is a range descriptor, which says itself what is saved. Leave out ${quote(given)}, or name another file.`,
    )
  }
  const choices = rangeChoices(scope, descriptor)
  const write: ExportPlan['write'] = (tables) =>
    writeRanges(
      file,
      tables.map((table, at) => ({ table, path: choices[at]!.path })),
      settings,
    )
  return { choices, complete: () => Promise.resolve(choices), write }
}

async function writeCounting(
  { write }: ExportPlan,
  tables: ExportTable[],
  signal: AbortSignal,
): Promise<Exported> {
  const progress = terminalProgress('Exporting')
  const exported = tables.map(({ name }) => ({ name, rows: 0 }))
  const counting = tables.map((table, at) => ({
    ...table,
    async *rows() {
      for await (const batch of table.rows()) {
        signal.throwIfAborted()
        progress.report(table.name, (exported[at]!.rows += batch.length))
        yield batch
      }
    },
  }))
  await write(counting).finally(progress.clear)
  return exported
}

async function run(
  { store, local }: OpenDatabase,
  call: Call,
  scope: ManagedSchema,
  plan: ExportPlan,
): Promise<Exported> {
  if (!local) {
    const choices = await plan.complete(() => Promise.reject(needsDirectConnection('"follow"')))
    return writeCounting(plan, await readThroughEndpoint(store, call, choices), call.signal)
  }
  const { session } = local.store
  return session.read(
    call,
    async (connection) => {
      const snapshot = await snapshotOn(connection, session.dialect, scope)
      const choices = await plan.complete(() => withParents(session.dialect, scope, snapshot, plan.choices))
      const tables: ExportTable[] = []
      for (const choice of choices) tables.push(await snapshot(choice))
      return writeCounting(plan, tables, call.signal)
    },
    'read-only',
  )
}

/** Writes rows from one snapshot. It takes as long as there are rows: only `signal` ends it early. */
export function exportDataset(
  { backend, settings }: { backend: OpenDatabase; settings: Settings },
  file: string,
  options: ExportOptions = {},
  signal: AbortSignal = new AbortController().signal,
): Promise<Exported> {
  return withCall(settings, async ({ rules, warn }) => {
    validateExport(file, options)
    const call = { rules, warn, signal }
    const scope = ManagedSchema.of(await backend.store.catalog(call, 'fresh'), settings)
    return run(backend, call, scope, await planOf(scope, settings, file, options))
  })
}
