import type { StepContext } from '../../engine/context.js'
import { messageOf } from '../../errors.js'
import { guard } from '../../store/guard.js'
import { WHY_KEPT } from '../../rows/schema/keep.js'
import type { Table } from '../../rows/schema/model.js'
import { isPlainView } from '../../rows/schema/relations.js'
import { count, quote } from '../../words.js'
import { npmTookDryRun } from './npm-flags.js'
import { EXIT, listing, note, print } from './output.js'
import { noteIfEmbedded } from './rows.js'
import { refuseConfigBelow, settingsForWriting, type TargetFlags, withEngine } from './target.js'

/** The managed tables that hold rows, and how many. Those that the role cannot read are left out. */
export async function filledTables({
  opened,
  call,
  schema,
}: StepContext): Promise<{ table: Table; rows: number }[]> {
  const readable = schema.managed.filter(({ unreadable }) => !unreadable)
  const counts = await opened.store.count(
    call,
    readable.map(({ id }) => id),
  )
  return readable.map((table, at) => ({ table, rows: counts[at]! })).filter(({ rows }) => rows)
}

/** Why the guard would refuse to write, if it would. */
export function guardRefusal({ schema: { catalog }, settings, opened }: StepContext): string | undefined {
  try {
    // An endpoint applies the guard with its own options.
    if (opened.local && !catalog.embedded) guard(catalog.database, settings.dangerouslyAllow)
    return undefined
  } catch (error) {
    return messageOf(error)
  }
}

async function printDryRun(context: StepContext): Promise<void> {
  const { schema } = context
  const filled = await filledTables(context)
  const database = quote(schema.catalog.database)
  const kept = schema.catalog.tables.filter(
    (table) =>
      !isPlainView(table) && !table.root && !schema.isManaged(table) && !schema.managedViews.includes(table),
  )
  const whyKept = (table: Table): string => {
    const because = schema.keptBecause(table)
    return because ? WHY_KEPT[because] : 'shows the rows of kept tables'
  }
  const empty = schema.managed.filter((table) => !filled.some((each) => each.table === table))
  print(
    [
      schema.managed.length
        ? `Would empty, in the database ${database}:`
        : `The database ${database} has no table to empty.`,
      ...listing(
        [...filled, ...empty.map((table) => ({ table, rows: 0 }))].map(({ table, rows }) => [
          table.label,
          table.unreadable
            ? `${table.whyUnreadable ?? 'this role cannot read its rows'}; add it to "keep"`
            : count(rows, 'row'),
        ]),
      ),
      ...(schema.managedViews.length ? ['Would refresh over the empty tables:'] : []),
      ...schema.managedViews.map(({ label }) => `  ${label}`),
      ...(kept.length ? ['Would keep:'] : []),
      ...listing(kept.map((table) => [table.label, whyKept(table)])),
    ].join('\n'),
  )
  const refusal = guardRefusal(context)
  if (refusal) note(`Without --dry-run, the guard would stop this. ${refusal}`)
}

export async function clean(flags: TargetFlags & { dryRun?: boolean }): Promise<number> {
  const settings = await settingsForWriting(flags)
  const isDryRun = flags.dryRun ?? npmTookDryRun()
  await withEngine(settings, isDryRun ? 'read' : 'write', async (engine) => {
    if (isDryRun) return engine.run('cached', printDryRun)
    await refuseConfigBelow(engine, flags)
    await engine.reset()
    const { managed, catalog } = await engine.run('cached', async ({ schema }) => schema)
    print(`Emptied ${count(managed.length, 'table')} in the database ${quote(catalog.database)}.`)
  })
  noteIfEmbedded(settings)
  return EXIT.ok
}
