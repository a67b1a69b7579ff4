import type { Table } from '../../rows/schema/model.js'
import type { Cleaning } from '../cleaning.js'
import { SHOWS_OTHER_ROWS, type SqliteTable } from './catalog-table.js'
import { namesIn } from './definition.js'
import { folded, identifier } from './quote.js'

/** How the names of a module's own tables end. SQLite tells only for the modules that are loaded, and not all do. */
const SHADOW_ENDINGS: [module: RegExp, ending: RegExp][] = [
  [/^fts5$/, /^(?:data|idx|content|docsize|config)$/],
  [/^fts[34]$/, /^(?:content|segments|segdir|docsize|stat)$/],
  [/^(?:rtree|geopoly)/, /^(?:node|parent|rowid)$/],
  [/^vec0$/, /^(?:info|chunks|rowids|auxiliary|(?:vector_chunks|metadatachunks|metadatatext)\d\d)$/],
  [/^vss0$/, /^(?:index|data)$/],
  [/^spellfix1$/, /^vocab$/],
]

function storesRowsOf({ table: owner, virtual }: SqliteTable, table: Table, all: readonly Table[]): boolean {
  if (SHOWS_OTHER_ROWS.test(virtual!.module)) return false
  if (!folded(table.name).startsWith(`${folded(owner.name)}_`)) return false
  const ending = folded(table.name).slice(owner.name.length + 1)
  const known = SHADOW_ENDINGS.find(([module]) => module.test(virtual!.module))?.[1]
  if (known) return known.test(ending) && (ending !== 'content' || virtual!.content === undefined)
  // Keys and triggers show that a table is the application's.
  const isReferredTo = all.some(({ foreignKeys }) => foreignKeys.some(({ parent }) => parent === table.id))
  return !table.foreignKeys.length && !table.triggers.length && !isReferredTo
}

/** Leaves out the tables that only a module may write. Those of a module that we cannot use are marked instead. */
export function withoutShadowTables(all: readonly SqliteTable[]): SqliteTable[] {
  const tables = all.map(({ table }) => table)
  const owners = all.filter(({ virtual }) => virtual)
  return all.filter(({ table, virtual }) => {
    const owner =
      !virtual && table.kind === 'table' && owners.find((each) => storesRowsOf(each, table, tables))
    if (owner && owner.table.kind === 'external') table.shadowOf = owner.table.id
    return !owner || table.shadowOf
  })
}

/** Says what each search index that stores no text is made from, and whether triggers remove its entries. */
export function describeIndexes(all: readonly SqliteTable[]): void {
  for (const { table, virtual } of all) {
    if (!table.view?.index) continue
    const feeding = (event?: string): SqliteTable[] =>
      all.filter(({ triggers = [] }) =>
        triggers.some((each) => (event ?? each.event) === each.event && namesIn(each.body)(table.name)),
      )
    const content = all.filter((each) => folded(each.table.name) === virtual!.content)
    table.view.reads = [...new Set([...content, ...feeding()])].map((source) => source.table.id)
    table.view.isMaintained = feeding('delete').length > 0 && feeding().length === feeding('delete').length
  }
}

export function indexCleaning(describe: (table: Table) => SqliteTable): Cleaning {
  const isFts5 = (index: Table): boolean => describe(index).virtual!.module === 'fts5'
  // Every write changes the totals in the first record, or the list of segments in the tenth. Later ones hold entries.
  const stateOf = (index: Table): string =>
    isFts5(index)
      ? `(SELECT iif(max(id) > 10, group_concat(iif(id <= 10, hex(block), NULL)), '') FROM ${identifier(`${index.name}_data`)})`
      : `(SELECT ifnull(group_concat(hex(root)), '') FROM ${identifier(`${index.name}_segdir`)})`
  return {
    materializedViews: {
      async fingerprints(runner, indexes) {
        // A savepoint makes a module store what it still has in memory.
        const flush = 'SAVEPOINT cucumber_db_flush; RELEASE cucumber_db_flush'
        const { rows } = await runner.query(`${flush}; SELECT ${indexes.map(stateOf).join()}`)
        return rows[0]!.map(String)
      },
      refresh(index) {
        const command = (name: string): string => `INSERT INTO ${index.id} (${index.id}) VALUES ('${name}')`
        if (index.view!.index === 'derived') return command('rebuild')
        // FTS4 has no command that empties an index without content.
        return isFts5(index) ? command('delete-all') : `DROP TABLE ${index.id}; ${describe(index).sql}`
      },
    },
  }
}
