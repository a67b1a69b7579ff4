import type { Settings } from '../../config/settings.js'
import { shown } from '../../dataset/disk.js'
import { terminalProgress } from '../../progress.js'
import { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { OpenDatabase } from '../../store/open/database.js'
import { type Call, withCall } from '../../store/session/call.js'
import { quote } from '../../words.js'
import { misuse } from '../arguments.js'
import { choicesOf, type ExportChoice, inLoadOrder } from './choice.js'
import { needsDirectConnection, readThroughEndpoint } from './endpoint.js'
import { type Relatives, withRelatives } from './follow.js'
import { type ExportOptions, validateExport } from './options.js'
import { overwriteGuard } from './overwrite.js'
import { findDescriptor, rangeChoices } from './ranges.js'
import { snapshotOn } from './snapshot.js'
import type { FileGuard } from './writers/files.js'
import { type ExportTable, writeDataset, writeRanges } from './writers/index.js'

/** How many rows were written under each name. */
export type Exported = { name: string; rows: number }[]

interface ExportPlan {
  /** The final choices, in the order of writing. */
  complete(
    widen: (relatives: Relatives, choices: ExportChoice[]) => Promise<ExportChoice[]>,
  ): Promise<ExportChoice[]>
  /** `hasRows` tells whether any row has been read so far. */
  write(tables: ExportTable[], hasRows: () => boolean): Promise<void>
}

async function planOf(
  schema: ManagedSchema,
  settings: Settings,
  file: string,
  options: ExportOptions,
): Promise<ExportPlan> {
  const descriptor = await findDescriptor(file, settings)
  const guardOf = (tables: ExportTable[], hasRows: () => boolean): FileGuard | undefined =>
    options.force ? undefined : overwriteGuard(settings, schema.catalog.tables, tables, hasRows)
  if (!descriptor) {
    const choices = choicesOf(schema, file, options)
    return {
      async complete(widen) {
        // Children first: they need their other parents, but a parent's other children are not wanted.
        const family = options.children ? await widen('children', choices) : choices
        return inLoadOrder(schema, options.follow ? await widen('parents', family) : family)
      },
      write: (tables, hasRows) =>
        writeDataset(file, tables, { format: options.format, settings, guard: guardOf(tables, hasRows) }),
    }
  }
  const [given] = Object.entries(options).find(([name, value]) => value && name !== 'force') ?? []
  if (given !== undefined) {
    throw misuse(
      `${quote(shown(descriptor.path))} is a range descriptor, which decides what is saved. Leave out ${quote(given)}, or name another file.`,
    )
  }
  const choices = rangeChoices(schema, descriptor)
  const write: ExportPlan['write'] = (tables, hasRows) =>
    writeRanges(
      file,
      tables.map((table, at) => ({ table, path: choices[at]!.path })),
      settings,
      guardOf(tables, hasRows),
    )
  return { complete: () => Promise.resolve(choices), write }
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
  await write(counting, () => exported.some(({ rows }) => rows > 0)).finally(progress.clear)
  return exported
}

async function run(
  { store, local }: OpenDatabase,
  call: Call,
  schema: ManagedSchema,
  plan: ExportPlan,
): Promise<Exported> {
  if (!local) {
    const choices = await plan.complete((relatives) =>
      Promise.reject(needsDirectConnection(relatives === 'parents' ? '"follow"' : '"children"')),
    )
    return writeCounting(plan, await readThroughEndpoint(store, call, choices), call.signal)
  }
  const { session } = local.store
  return session.read(
    call,
    async (connection) => {
      const snapshot = await snapshotOn(connection, session.dialect, schema)
      const choices = await plan.complete((relatives, chosen) =>
        withRelatives(relatives, session.dialect, schema, snapshot, chosen),
      )
      const tables: ExportTable[] = []
      for (const choice of choices) tables.push(await snapshot(choice))
      return writeCounting(plan, tables, call.signal)
    },
    'read-only',
  )
}

/** Writes rows from one snapshot. The option `timeout` does not apply: only `signal` ends it early. */
export function exportDataset(
  { opened, settings }: { opened: OpenDatabase; settings: Settings },
  file: string,
  options: ExportOptions = {},
  signal: AbortSignal = new AbortController().signal,
): Promise<Exported> {
  return withCall(settings, async ({ rules, warn }) => {
    validateExport(file, options)
    const call = { rules, warn, signal }
    const schema = ManagedSchema.of(await opened.store.catalog(call, 'fresh'), settings)
    return run(opened, call, schema, await planOf(schema, settings, file, options))
  })
}
