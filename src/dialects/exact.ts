import type { Table } from '../rows/schema/model.js'
import type { Runner } from './connection.js'

/** Lets this transaction write these tables with whatever they can hold. Gives the SQL that ends that. */
export type AllowStoredValues = (runner: Runner, tables: readonly Table[]) => Promise<string | undefined>
