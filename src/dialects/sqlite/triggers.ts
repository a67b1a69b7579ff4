import { eventsOf, type Table } from '../../rows/schema/model.js'
import type { Runner } from '../connection.js'
import { effectReader } from '../trigger-effects.js'
import type { TriggerSwitch } from '../triggers.js'
import type { SqliteTable } from './catalog-table.js'
import { namesIn, readTriggerDefinition } from './definition.js'
import { folded, identifier, quoting } from './quote.js'

const TRIGGERS = "SELECT name, tbl_name, sql FROM sqlite_master WHERE type = 'trigger'"

/** Describes the tables' triggers, in place. */
export async function addTriggers(runner: Runner, all: readonly SqliteTable[]): Promise<void> {
  const byName = new Map(all.map((each) => [folded(each.table.name), each]))
  const triggers = (await runner.query(`${TRIGGERS} ORDER BY name`)).rows.flatMap(
    ([name, tableName, sql]) => {
      const owner = byName.get(folded(tableName!))
      return owner ? [{ name: name!, owner, ...readTriggerDefinition(sql!) }] : []
    },
  )
  // A write to a view runs the view's triggers.
  const views = triggers.filter(({ timing }) => timing === 'instead')
  const effectOf = effectReader(
    all.map(({ table }) => table),
    views.map(({ owner, body }) => ({ name: owner.table.name, sql: body })),
    quoting,
  )
  const indexes = all.filter(({ table }) => table.virtual && table.kind !== 'table')
  for (const { name, owner, event, timing, body } of triggers) {
    const { table } = owner
    const isNamed = namesIn(body)
    const common = { name, events: [event] }
    const details = (table.triggerDetails ??= [])
    details.push({ ...common, kind: 'trigger', table: table.id, timing, level: 'row', state: 'enabled' })
    table.triggers = eventsOf(details)
    ;(owner.triggers ??= []).push({ event, timing, body })
    // A trigger changes its own row with an UPDATE of its table.
    const assigns = isNamed(table.name) ? table.columns.map((column) => column.name).filter(isNamed) : []
    ;(table.triggerEffects ??= []).push({ ...common, ...effectOf(body), assigns })
    if (indexes.some((index) => isNamed(index.table.name))) (owner.indexTriggers ??= []).push(name)
  }
}

/**
 * SQLite cannot disable a trigger, so it is dropped and created again within the transaction. One that keeps a
 * full-text index stays, since an index that has missed a row fails when that row is deleted.
 */
export function triggerSwitch(indexTriggersOf: (table: Table) => readonly string[]): TriggerSwitch {
  return {
    allows: (table) =>
      (table.triggerEffects ?? []).every(
        ({ name, writes }) => writes?.length === 0 || !indexTriggersOf(table).includes(name),
      ),
    async switchOff(runner, tables) {
      const names = new Set(tables.map(({ name }) => folded(name)))
      const staying = new Set(tables.flatMap(indexTriggersOf))
      // The order of their creation decides the order in which they fire.
      const triggers = (await runner.query(`${TRIGGERS} ORDER BY rowid`)).rows.filter(
        ([name, table]) => names.has(folded(table!)) && !staying.has(name!),
      )
      for (const [name] of triggers) await runner.send(`DROP TRIGGER ${identifier(name!)}`)
      return async () => {
        for (const [, , sql] of triggers) await runner.send(sql!)
      }
    },
  }
}
