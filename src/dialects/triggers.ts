import type { Table } from '../rows/schema/model.js'
import type { Runner } from './connection.js'

/** A write transaction. `send` may hold a statement back, to send it with the next ones. */
export type WriteRunner = Runner & { send(sql: string): Promise<void> }

/** Switches triggers off inside a transaction, so that a rollback or a crash switches them on again. */
export interface TriggerSwitch {
  /** False if this role cannot switch off some trigger of the table. */
  allows?(table: Table): boolean
  /**
   * Switches off all triggers and rules of these tables. Returns the function that gives each its former state.
   * `label` is a number that no other call in this transaction has in use.
   */
  switchOff(runner: WriteRunner, tables: readonly Table[], label: string): Promise<() => Promise<void>>
}
