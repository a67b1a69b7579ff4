import type { Fingerprint } from '../../dialects/dialect.js'
import type { Table } from '../../rows/schema/model.js'
import { usersOf } from '../write/counter-book.js'
import type { WriteContext } from '../write/context.js'
import { type LastReset, type Part, sameParts } from './last-reset.js'

/** The managed tables that have to be emptied, filled or both. All others are already as a fresh load would leave them. */
export function staleTables(
  { scope, tx }: WriteContext,
  wanted: ReadonlyMap<Table, Part[]>,
  found: ReadonlyMap<Table, Fingerprint>,
  memory: LastReset | undefined,
): Set<Table> {
  const inUse = new Set(scope.managed.filter((table) => wanted.has(table) || found.get(table)!.rows > 0))
  const getsSameRows = (table: Table): boolean => {
    const [parts, known] = [wanted.get(table), memory?.tables.get(table)]
    // Where a shared counter stands depends on other tables' rows.
    if (table.counters.some((counter) => usersOf(scope, counter).length > 1)) return false
    return Boolean(parts && known?.redrawn && sameParts(parts, known.parts))
  }
  const isIntact = (table: Table): boolean =>
    memory?.tables.get(table)?.print === found.get(table)!.hash && getsSameRows(table)
  const stale = new Set([...inUse].filter((table) => !isIntact(table)))
  // A set visits what is added while it is being walked.
  for (const table of stale) {
    const firstStep = wanted.get(table)?.[0]!.step ?? Infinity
    // Where a delete passes foreign keys by, children can stay while the same parents are put back.
    const sparesChildren = tx.dialect.deferringSkipsChecks && getsSameRows(table)
    const children = sparesChildren ? [] : scope.referencesTo(table).map(({ child }) => child)
    // Rows of a later step must not be there for an earlier step to refer to.
    const laterParents = table.foreignKeys
      .flatMap((key) => scope.parentOf(key) ?? [])
      .filter((parent) => wanted.get(parent)?.some(({ step }) => step > firstStep))
    for (const other of [...children, ...laterParents]) if (inUse.has(other)) stale.add(other)
  }
  // A trigger may read or write any table.
  const runsTriggers =
    [...wanted.keys()].some(({ triggers }) => triggers.includes('insert')) ||
    [...stale].some((table) => table.triggers.includes('delete') && found.get(table)!.rows > 0)
  return runsTriggers ? inUse : stale
}
