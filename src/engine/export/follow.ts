import { append, chunksOf, signature } from '../../collections.js'
import type { TextRow } from '../../rows/values/value.js'
import type { Dialect } from '../../dialects/dialect.js'
import { CucumberDbError } from '../../errors.js'
import type { Column, Table } from '../../rows/schema/model.js'
import { columnsOf, matchingColumns } from '../../rows/schema/names.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import { quote, quoteAll } from '../../words.js'
import { anyOf } from '../../store/statements/lookup.js'
import { tupleKey } from '../../store/statements/tuples.js'
import type { ExportChoice, QueryChoice, TableChoice } from './choice.js'
import { misuse } from '../arguments.js'
import type { ExportSnapshot } from './snapshot.js'

const KEYS_PER_CONDITION = 1000

export type Relatives = 'parents' | 'children'

/** One way along a foreign key: from these columns of a chosen row, to the rows of `table` that hold the same. */
interface Way {
  from: string[]
  table: Table | undefined
  to: string[]
}

/** Finds the chosen rows' parents or children, and theirs in turn. Only keys are held in memory. */
class Follower {
  private readonly needed = new Map<Table, string[]>()
  private readonly seen = new Map<string, Set<string>>()
  private readonly unread: ExportChoice[]

  constructor(
    private readonly dialect: Dialect,
    private readonly schema: ManagedSchema,
    private readonly snapshot: ExportSnapshot,
    private readonly choices: readonly ExportChoice[],
  ) {
    this.unread = [...choices]
  }

  async run(relatives: Relatives): Promise<Map<Table, string[]>> {
    const { schema } = this
    const waysFrom = (table: Table): Way[] =>
      relatives === 'parents'
        ? table.foreignKeys.map((key) => ({
            from: key.columns,
            table: schema.parentOf(key),
            to: key.parentColumns,
          }))
        : schema.referencesTo(table).map(({ child, key }) => ({
            from: key.parentColumns,
            table: schema.rootOf(child),
            to: key.columns,
          }))
    for (const choice of this.unread)
      for (const way of choice.table ? waysFrom(schema.rootOf(choice.table)) : [])
        await this.follow(choice, way)
    return this.needed
  }

  private async follow(source: ExportChoice, { from, table, to }: Way): Promise<void> {
    // A kept table's rows stay in the database, and seeding it is an error.
    if (!table || !this.schema.isManaged(table)) return
    const chosen = this.choices.find((choice) => choice.table === table)
    if (chosen && !('query' in chosen) && chosen.where === undefined) return
    const columns = columnsOf(table, to)
    const seen = await this.seenIn(table, columns, chosen && 'query' in chosen ? chosen : undefined)
    const missing = await this.newTuples(source, from, columns, seen)
    if (missing.length && chosen && 'query' in chosen) {
      throw misuse(
        `The export needs rows of table ${quote(table.label)} whose ${quoteAll(to)} its query does not return. Choose its rows with "where" instead.`,
      )
    }
    for (const chunk of chunksOf(missing, KEYS_PER_CONDITION)) {
      const condition = anyOf(this.dialect, columns, chunk)
      append(this.needed, table, condition)
      this.unread.push({ table, columns: [], where: 'FALSE', needed: [condition] })
    }
  }

  private async seenIn(
    table: Table,
    columns: Column[],
    query: QueryChoice | undefined,
  ): Promise<Set<string>> {
    const names = columns.map(({ name }) => name)
    const id = signature([table.id, ...names])
    const known = this.seen.get(id)
    if (known) return known
    const seen = new Set<string>()
    this.seen.set(id, seen)
    if (query) await this.newTuples(query, names, columns, seen)
    return seen
  }

  /** The values of these columns that hold no NULL and are not in `seen` yet. A query may not return them at all. */
  private async newTuples(
    choice: ExportChoice,
    names: string[],
    like: Column[],
    seen: Set<string>,
  ): Promise<TextRow[]> {
    const table = choice.table!
    const source = await this.snapshot(
      'query' in choice ? choice : { ...choice, columns: columnsOf(table, names) },
    )
    const returned = source.columns.map(({ name }) => matchingColumns(table, name)[0]?.name)
    const positions = names.map((name) => returned.indexOf(name))
    const keyFor = tupleKey(like)
    const tuples: TextRow[] = []
    for await (const batch of source.rows()) {
      for (const row of batch) {
        const tuple = positions.map((at) => row[at] ?? null)
        if (tuple.includes(null)) continue
        if (seen.size < seen.add(keyFor(tuple)).size) tuples.push(tuple)
      }
    }
    return tuples
  }
}

/** The choices, widened by their rows' relatives. */
export async function withRelatives(
  relatives: Relatives,
  dialect: Dialect,
  schema: ManagedSchema,
  snapshot: ExportSnapshot,
  choices: readonly ExportChoice[],
): Promise<ExportChoice[]> {
  const needed = await new Follower(dialect, schema, snapshot, choices).run(relatives)
  const widened = [...needed].map(([table, conditions]): TableChoice => {
    if (conditions.reduce((sum, sql) => sum + Buffer.byteLength(sql), 0) > dialect.longestStatement / 2) {
      throw new CucumberDbError(
        'LIMIT_EXCEEDED',
        `The export needs more rows of table ${quote(table.label)} than one statement can name. Add it to the tables, to export it whole.`,
      )
    }
    const chosen = choices.find((choice) => choice.table === table)
    const earlier = (chosen && 'needed' in chosen && chosen.needed) || []
    return { columns: table.columns, where: 'FALSE', ...chosen, table, needed: [...earlier, ...conditions] }
  })
  return [...choices.filter(({ table }) => !table || !needed.has(table)), ...widened]
}
