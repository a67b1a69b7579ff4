import type { Settings } from '../config/settings.js'
import type { DatasetLoader } from '../dataset/loader.js'
import type { Dataset } from '../dataset/model.js'
import type { BindContext } from '../rows/bind/context.js'
import type { ManagedSchema } from '../rows/schema/managed-schema.js'
import type { OpenDatabase } from '../store/open/database.js'
import type { Call } from '../store/session/call.js'
import type { Sql } from '../store/session/script.js'
import type { Input, SqlInput } from './requests.js'

/** What one action or check works with. */
export interface StepContext {
  call: Call
  opened: OpenDatabase
  schema: ManagedSchema
  settings: Settings
  loader: DatasetLoader
  now: number
  vars: Record<string, unknown>
}

export function bindContext(
  { schema, settings, loader, now, vars }: StepContext,
  purpose: BindContext['purpose'],
): BindContext {
  return { schema, settings, loader, now, vars, purpose }
}

export async function readInput(loader: DatasetLoader, input: Input): Promise<Dataset> {
  if (input.kind === 'table') return [input.data]
  return input.kind === 'source'
    ? loader.load(input.source, input.vars)
    : loader.parse(input.text, input.place, input.mediaType)
}

export function readSql(loader: DatasetLoader, sql: SqlInput): Sql {
  if (typeof sql !== 'string') return sql
  const { file, text } = loader.text(sql)
  return { text, place: { file, line: 1 } }
}

/** Defined, not assigned, since a name may be `__proto__`. */
export function setVariable(vars: Record<string, unknown>, name: string, value: unknown): void {
  Object.defineProperty(vars, name, { value, writable: true, enumerable: true, configurable: true })
}
