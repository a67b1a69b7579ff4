import type { StepContext } from '../../engine/context.js'
import { messageOf } from '../../errors.js'
import { guard } from '../../store/guard.js'
import { isKeptByDefault } from '../../rows/schema/keep.js'
import type { Table } from '../../rows/schema/model.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { count, quote } from '../../words.js'
import { EXIT, listing, note, print } from './output.js'
import { noteIfEmbedded } from './rows.js'
import { settingsForWriting, type TargetFlags, withEngine } from './target.js'

/** The managed tables that hold rows, and how many. */
export async function filledTables({
  backend,
  call,
  scope,
}: StepContext): Promise<{ table: Table; rows: number }[]> {
  const counts = await backend.store.count(
    call,
    scope.managed.map(({ id }) => id),
  )
  return scope.managed.map((table, at) => ({ table, rows: counts[at]! })).filter(({ rows }) => rows)
}

/** Why the guard would refuse to write, if it would. */
export function guardRefusal({ scope: { catalog }, settings, backend }: StepContext): string | undefined {
  try {
    // An endpoint goes by its own options.
    if (backend.local && !catalog.embedded) guard(catalog.database, settings.dangerouslyAllow)
    return undefined
  } catch (error) {
    return messageOf(error)
  }
}

function whyKept(scope: ManagedSchema, table: Table): string {
  if (table.kind === 'external') return 'not in this database, or not open to this role'
  if (table.ownedByExtension) return 'belongs to an extension'
  if (isKeptByDefault(table)) return "a migration tool's history"
  return scope.isInSchemas(table) ? 'named by the option "keep"' : 'outside the option "schemas"'
}

async function rehearse(context: StepContext): Promise<void> {
  const { scope } = context
  const filled = await filledTables(context)
  const database = quote(scope.catalog.database)
  const kept = scope.catalog.tables.filter(
    (table) => table.kind !== 'view' && !table.root && !scope.isManaged(table),
  )
  const empty = scope.managed.filter((table) => !filled.some((each) => each.table === table))
  print(
    [
      scope.managed.length
        ? `Would empty, in the database ${database}:`
        : `The database ${database} has no table to empty.`,
      ...listing(
        [...filled, ...empty.map((table) => ({ table, rows: 0 }))].map(({ table, rows }) => [
          table.label,
          count(rows, 'row'),
        ]),
      ),
      ...(kept.length ? ['Would keep:'] : []),
      ...listing(kept.map((table) => [table.label, whyKept(scope, table)])),
    ].join('\n'),
  )
  const refusal = guardRefusal(context)
  if (refusal) note(`Without --dry-run, the guard would stop this. ${refusal}`)
}

export async function clean(flags: TargetFlags & { dryRun?: boolean }): Promise<number> {
  const settings = await settingsForWriting(flags)
  await withEngine(settings, flags.dryRun ? 'read' : 'write', async (engine) => {
    if (flags.dryRun) return engine.run('cached', rehearse)
    await engine.reset()
    const { managed, catalog } = await engine.run('cached', async ({ scope }) => scope)
    print(`Emptied ${count(managed.length, 'table')} in the database ${quote(catalog.database)}.`)
  })
  noteIfEmbedded(settings)
  return EXIT.ok
}
