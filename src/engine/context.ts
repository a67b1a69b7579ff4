import type { Settings } from '../config/settings.js'
import type { DatasetLoader } from '../dataset/loader.js'
import type { Dataset } from '../dataset/model.js'
import { GIVEN_ROWS } from '../dataset/step-table.js'
import type { BindContext } from '../rows/bind/context.js'
import type { ManagedSchema } from '../rows/schema/managed-schema.js'
import { isSurelyTools, isToolName } from '../rows/schema/tool-tables.js'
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

/** The tables to seed or expect. An export of a whole database lists a tool's history too, which `dbunit` skips. */
export async function readDataset(
  { loader, schema, settings }: Pick<StepContext, 'loader' | 'schema' | 'settings'>,
  input: Input,
): Promise<Dataset> {
  const dataset = await readInput(loader, input)
  if (!settings.dbunit || input.kind === 'table') return dataset
  return dataset.filter(({ name, place, isGherkin }) => {
    if (isGherkin || place.file === GIVEN_ROWS) return true
    const [table] = schema.matching(name)
    return !(table ? schema.keptBecause(table) === 'tool' && isSurelyTools(table) : isToolName(name))
  })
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
