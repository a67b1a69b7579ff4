import type { BoundTable } from '../../rows/bind/model.js'
import type { Column, Table } from '../../rows/schema/model.js'
import type { TextRow } from '../../rows/values/value.js'
import { isKeyedIn, rowCountOf } from '../statements/loads.js'
import type { WriteContext } from '../write/context.js'
import { updatesQuietly } from '../write/storage-order.js'
import { diffWithCached, type Image, isReadBack, type Segment, sizeOf } from './cached-table.js'
import { canRedraw, isRepeatable, volatileColumns } from './repeatable.js'
import {
  fingerprintSegments,
  fingerprintTables,
  MOST_ROWS_TO_READ_BACK,
  newSegment,
  readProbed,
  readSegments,
  totalRows,
} from './segments.js'
import { listedPlaces } from './times.js'

/** A larger load is not read back at once: that would slow down the suites that load it only once. */
const MOST_ROWS_TO_READ_AT_ONCE = 2000

function storedColumns(table: Table, leftOut: readonly string[]): Column[] {
  return table.columns.filter(({ name, computed }) => !computed && !leftOut.includes(name))
}

/** The segments of a table that held `previous` before. Of a divided table, only the changed ranges are read. */
async function segmentsAfter(
  context: WriteContext,
  { table, columns }: Pick<Image, 'table' | 'columns'>,
  previous: Image | undefined,
  rowCount: number,
): Promise<Segment[]> {
  if (!previous || previous.segments.length < 2) return readSegments(context, table, columns, rowCount)
  const found = (await fingerprintTables(context, [table], new Map([[table, previous]]))).get(table)!
  const segments: Segment[] = []
  for (const [at, segment] of previous.segments.entries()) {
    const rows = found[at]!.hash === segment.hash ? undefined : await readProbed(context, segment.probe)
    segments.push(rows ? newSegment(segment.probe, rows.length, rows) : segment)
  }
  return segments
}

/** Gives the images their fingerprints. Returns those that another session has not written to meanwhile. */
async function sealed(
  context: WriteContext,
  drafts: readonly Image[],
  previous: ReadonlyMap<Table, Image>,
): Promise<Image[]> {
  const fresh = drafts.flatMap(({ table, segments }) => {
    const shared = previous.get(table)?.segments
    const own = segments.filter((segment) => !shared?.includes(segment))
    // Other sessions can see and change the rows that were there before.
    if (shared && context.tx.dialect.fingerprintSeesEveryWrite)
      for (const each of own) each.isVerified = !each.rows
    return own
  })
  const unexpected = await fingerprintSegments(context, fresh)
  return drafts.filter(({ table }) => !unexpected.has(table))
}

function onlyAdds(previous: Image | undefined, image: Image): boolean {
  if (!previous || !isReadBack(previous) || !isReadBack(image)) return true
  const rowsOf = (one: Image, other: Image): TextRow[] =>
    one.segments.filter((segment) => !other.segments.includes(segment)).flatMap(({ rows }) => rows!)
  const { missing, changed } = diffWithCached(image, rowsOf(previous, image), rowsOf(image, previous))
  return !missing.length && !changed.length
}

/** The columns to redraw for these parts. Undefined if only inserting them again gives what a fresh load would. */
function redrawnColumns(
  context: WriteContext,
  table: Table,
  parts: BoundTable[],
  previous: Image | undefined,
): string[] | undefined {
  if (context.tx.call.rules.reuse === 'snapshot') return []
  const columns = volatileColumns(table, parts)
  const names = columns.map(({ name }) => name)
  if (previous && previous.redrawn.join() !== names.join()) return undefined
  const isPossible = columns.every(
    (column) => updatesQuietly(context, table) && canRedraw(context.scope, table, parts, column),
  )
  return isPossible ? names : undefined
}

/** Makes images of the tables that have just received these parts, where the same parts would give the same rows again. */
export async function learnRepeatable(
  context: WriteContext,
  inserted: ReadonlyMap<Table, { parts: BoundTable[]; written: BoundTable[]; times: string[] }>,
  before: ReadonlyMap<Table, Image>,
): Promise<Image[]> {
  const { counters, tx } = context
  const drafts: Image[] = []
  for (const [table, { parts, written, times: varying }] of inserted) {
    const previous = before.get(table)
    const redrawn = isRepeatable(counters, table, parts) && redrawnColumns(context, table, parts, previous)
    if (!redrawn || previous?.times) continue
    const isKeyed = written.every((part) => isKeyedIn(table, part))
    const times = isKeyed && updatesQuietly(context, table) ? varying : []
    const columns = storedColumns(table, [...redrawn, ...times])
    const size = rowCountOf(parts) + (previous ? sizeOf(previous) : 0)
    // What a default has drawn can be had again only from the stored rows.
    const mustRead = tx.call.rules.reuse === 'snapshot' && volatileColumns(table, parts).length > 0
    if (mustRead && size > MOST_ROWS_TO_READ_BACK) continue
    const reads =
      mustRead || (rowCountOf(parts) <= MOST_ROWS_TO_READ_AT_ONCE && (!previous || isReadBack(previous)))
    const image: Image = {
      table,
      columns,
      redrawn,
      segments: reads
        ? await segmentsAfter(context, { table, columns }, previous, size)
        : [newSegment({ table, columns }, size)],
      nextIds: await counters.nextIds([table]),
      recipe: { previous, parts, written, parents: new Map() },
    }
    const places = times.length ? listedPlaces(image) : undefined
    if (places) image.times = { columns: times, places }
    else if (times.length) continue
    if (sizeOf(image) === size && onlyAdds(previous, image)) drafts.push(image)
  }
  return sealed(context, drafts, before)
}

/**
 * Makes images of those `tables` that no longer hold their image in `before`, whatever wrote to them.
 * Returns instead a table that is too large, or that another session wrote to meanwhile.
 */
export async function learnStored(
  context: WriteContext,
  tables: readonly Table[],
  before: ReadonlyMap<Table, Image>,
): Promise<{ images: Image[] } | { obstacle: Table }> {
  const drafts: Image[] = []
  for (const [table, found] of await fingerprintTables(context, tables, before)) {
    const [previous, size] = [before.get(table), totalRows(found)]
    const isSame = previous?.segments.length
      ? previous.segments.every(({ hash }, at) => hash === found[at]!.hash)
      : !size
    // A trigger may have changed the times, which the fingerprint leaves out.
    if (isSame && !previous?.times) continue
    if (size > MOST_ROWS_TO_READ_BACK) return { obstacle: table }
    const columns = storedColumns(table, [])
    const segments = (await segmentsAfter(context, { table, columns }, previous, size)).filter(
      ({ rowCount, probe }) => rowCount || probe.where,
    )
    drafts.push({ table, columns, redrawn: [], segments, nextIds: new Map(), recipe: undefined })
  }
  const images = await sealed(context, drafts, before)
  const unsound = drafts.find((draft) => !images.includes(draft))
  return unsound ? { obstacle: unsound.table } : { images }
}
