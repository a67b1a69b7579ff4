import { setImmediate as nextTurn } from 'node:timers/promises'
import type { BoundTable, Load } from '../../rows/bind/model.js'
import { valueIn } from '../../rows/bind/reshape.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Table } from '../../rows/schema/model.js'
import { tableOf, type WriteContext } from './context.js'
import { copierFor } from './copy.js'
import { insertStatements } from './insert-sql.js'
import { hasLateValues } from './late-values.js'

/** In characters: about as much as the socket takes without our help. */
const PACKET_LENGTH = 1 << 21

/** Finishes reading, and offers each table on the way. */
export type Reader = (offer: (bound: BoundTable) => Promise<void>) => Promise<Load[]>

/** Whether a reset can begin before its rows are known: nothing depends on their order, and all of it can be rolled back. */
export function canSendAhead({ managed, catalog }: ManagedSchema): boolean {
  const isPlain = ({ triggers, lacksTransactions, systemVersioned }: Table): boolean =>
    !lacksTransactions && !systemVersioned && triggers.every((event) => event === 'update')
  return !catalog.embedded && managed.every(isPlain)
}

/** Whether the rows need nothing from the rest of the load but their parents. */
function isSelfContained(context: WriteContext, bound: BoundTable): boolean {
  const table = tableOf(context, bound)
  const isGiven = (name: string): boolean => {
    const valueOf = valueIn(bound, name)
    return bound.rows.every((row) => typeof valueOf(row) === 'string')
  }
  return (
    table.kind === 'table' &&
    context.scope.isManaged(table) &&
    bound.rows.length > 0 &&
    !hasLateValues(bound) &&
    table.columns.every(({ name, default: fallback }) => !fallback?.volatile || isGiven(name)) &&
    table.foreignKeys.every(({ deferrable }) => !deferrable) &&
    (context.counters.uses.byTable.get(table) ?? []).every(({ column }) => column && isGiven(column.name))
  )
}

function packetsOf(context: WriteContext, bound: BoundTable): string[] {
  const longest = Math.min(PACKET_LENGTH, context.tx.dialect.longestStatement / 4)
  const packets: string[] = []
  for (const [sql] of insertStatements(context, bound, bound.rows)) {
    if (packets.length && packets.at(-1)!.length + sql.length < longest)
      packets.push(`${packets.pop()};\n${sql}`)
    else packets.push(sql)
  }
  return packets
}

/**
 * Inserts tables into an emptied database as `read` offers them, so that the server stores one while the next is
 * parsed. Returns the whole loads; `insertRows` then skips what was sent. Throws if the loads turn out to differ.
 */
export async function sendAhead(context: WriteContext, read: Reader): Promise<Load[]> {
  const { tx, scope } = context
  const sent = new Map<string, BoundTable>()
  const waiting = new Set<BoundTable>()
  let underWay: Promise<unknown> = Promise.resolve()
  const start = async (work: () => Promise<unknown>): Promise<void> => {
    await underWay
    underWay = work()
    // Whatever comes next awaits it, and gets its failure.
    underWay.catch(() => {})
  }
  // Reading a file blocks the event loop, so a table has to be with the socket in full by then.
  const send = async (bound: BoundTable): Promise<void> => {
    const copy = copierFor(context, { bound, rows: bound.rows })
    if (copy) {
      let onSent = (): void => {}
      const isSent = new Promise<void>((resolve) => (onSent = resolve))
      await start(() => copy(onSent))
      await Promise.race([isSent, underWay])
    } else for (const packet of packetsOf(context, bound)) await start(() => tx.query(packet))
    tx.call.onProgress?.(tableOf(context, bound).label, bound.rows.length, bound.rows.length)
    await nextTurn()
    await nextTurn()
  }
  const hasParents = (bound: BoundTable): boolean =>
    tableOf(context, bound).foreignKeys.every((key) => {
      const parent = scope.parentOf(key)
      return !parent || !scope.isManaged(parent) || sent.has(parent.id)
    })

  let failure: Error | undefined
  try {
    const loads = await read(async (offered) => {
      if (isSelfContained(context, offered)) waiting.add(offered)
      for (let bound; !failure && (bound = [...waiting].find(hasParents));) {
        waiting.delete(bound)
        if (sent.has(bound.table)) continue
        sent.set(bound.table, bound)
        await send(bound).catch((error: Error) => (failure ??= error))
      }
    })
    await underWay
    if (failure) throw failure
    const isManaged = loads.flat().every((bound) => scope.isManaged(tableOf(context, bound)))
    const first = loads[0] ?? []
    const isAsSent = (bound: BoundTable): boolean => (sent.get(bound.table) ?? bound) === bound
    if (!isManaged || !first.every(isAsSent) || ![...sent.values()].every((bound) => first.includes(bound)))
      throw new Error('The rows that were sent ahead are not those of the load.')
    for (const id of sent.keys()) context.sentAhead.add(id)
    return loads
  } finally {
    await underWay.catch(() => {})
  }
}
