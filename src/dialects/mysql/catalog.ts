import { CucumberDbError } from '../../errors.js'
import type { Counter, ServerCatalog } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { addColumns } from './catalog-columns.js'
import { addChecks, addTriggers, addViewDetails, readSequences } from './catalog-details.js'
import { TableIndex } from './catalog-index.js'
import { addForeignKeys, addUniqueKeys, readIndexes } from './catalog-keys.js'
import { addPartitioning } from './catalog-partitions.js'
import { MARKER } from './clone-marker.js'
import { addTriggerEffects } from './trigger-effects.js'

export { tableId } from './catalog-index.js'

const SERVER = 'SELECT DATABASE(), VERSION(), @@max_allowed_packet, @@lower_case_table_names, @@read_only'

const TABLES = `
  SELECT table_name, table_type, engine, create_options FROM information_schema.tables
  WHERE table_schema = DATABASE() AND table_type <> 'TEMPORARY' AND table_name <> '${MARKER}'`

/** Engines whose rows are another table's, or another server's. */
const ELSEWHERE = /^(?:FEDERATED|MRG_MyISAM|CONNECT|SPIDER|S3)$/i
const WITHOUT_TRANSACTIONS = /^(?:MyISAM|Aria|MEMORY|CSV|ARCHIVE)$/i

/** What only this dialect needs to know. */
export interface ServerFacts {
  packetBytes: number
  isMariaDb: boolean
  /** As a replica is, whose commits are no session's statements. */
  isReadOnly: boolean
  indexes: Map<string, string[]>
}

export async function readCatalog(runner: Runner): Promise<{ catalog: ServerCatalog; facts: ServerFacts }> {
  const [database, version, packet, lowerCaseNames, readOnly] = (await runner.query(SERVER)).rows[0]!
  if (!database)
    throw new CucumberDbError(
      'CONFIG_INVALID',
      'The option "url" names no database. End it with one, as in …/shop_test.',
    )
  const isMariaDb = /mariadb/i.test(version!)
  const tables = new TableIndex(database, lowerCaseNames !== '0')
  const listed = ((await runner.query(TABLES)).rows as string[][]).sort(([a], [b]) => (a! < b! ? -1 : 1))
  const sequenceNames: string[] = []
  for (const [name = '', type, engine] of listed) {
    if (type === 'SEQUENCE') {
      sequenceNames.push(name)
      continue
    }
    const table = tables.add(
      database,
      name,
      type === 'VIEW' ? 'view' : ELSEWHERE.test(engine ?? '') ? 'external' : 'table',
    )
    table.lacksTransactions = WITHOUT_TRANSACTIONS.test(engine ?? '')
    if (type === 'SYSTEM VERSIONED') table.systemVersioned = true
  }
  const sequences = await readSequences(runner, database, sequenceNames)
  await addColumns(runner, tables, isMariaDb, sequences)
  await addChecks(runner, tables, isMariaDb)
  await addUniqueKeys(runner, tables)
  await addForeignKeys(runner, tables)
  await addTriggers(runner, tables)
  if (listed.some(([, type]) => type === 'VIEW')) await addViewDetails(runner, tables)
  if (listed.some(([, , , options]) => options?.includes('partitioned')))
    await addPartitioning(runner, tables)
  await addTriggerEffects(runner, tables.all)
  const autoIncrements = tables.all
    .filter((table) => table.counters.includes(table.id))
    .map(({ id }): Counter => ({ id, start: '1', step: '1', last: String(2n ** 64n - 1n) }))
  return {
    catalog: {
      dialect: 'mysql',
      database,
      ownSchema: database,
      tables: tables.all,
      counters: [...autoIncrements, ...sequences],
    },
    facts: {
      packetBytes: Number(packet),
      isMariaDb,
      isReadOnly: !/^(?:0|OFF)$/.test(readOnly!),
      indexes: await readIndexes(runner, tables),
    },
  }
}
