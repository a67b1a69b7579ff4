import type { Partitioning } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { backquoted } from './catalog-columns.js'
import { columnsNamedIn } from './catalog-details.js'
import type { TableIndex } from './catalog-index.js'

const PARTITIONS = `
  SELECT table_name, partition_method, partition_expression, partition_description FROM information_schema.partitions
  WHERE table_schema = DATABASE() AND partition_name IS NOT NULL ORDER BY partition_ordinal_position`

/** What a row must satisfy to find a partition. `bounds` are those of the partitions, in order. */
function conditionOf(
  strategy: Partitioning['strategy'],
  expression: string,
  bounds: readonly string[],
): string | undefined {
  if (strategy === 'hash' || bounds.some((bound) => /\bMAXVALUE\b|^DEFAULT$/.test(bound))) return undefined
  if (strategy === 'range') return `(${expression}) < (${bounds.at(-1)})`
  return `(${expression}) in (${[...new Set(bounds)].join(',')})`
}

export async function addPartitioning(runner: Runner, tables: TableIndex): Promise<void> {
  for (const [table, rows] of tables.group((await runner.query(PARTITIONS)).rows)) {
    const method = rows[0]![1]!
    const expression = backquoted(rows[0]![2] ?? '')
    const strategy =
      (['range', 'list'] as const).find((name) => method.toLowerCase().startsWith(name)) ?? 'hash'
    const condition = conditionOf(
      strategy,
      expression,
      rows.map(([, , , bound]) => bound ?? ''),
    )
    table.partitioning = {
      strategy,
      columns: columnsNamedIn(table, expression).map(({ name }) => name),
      sql: `${method} (${expression})`,
      ...(condition && { condition }),
    }
  }
}
