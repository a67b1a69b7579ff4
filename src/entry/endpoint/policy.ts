import type { Settings } from '../../config/settings.js'
import { CucumberDbError, type Place } from '../../errors.js'
import type { Load } from '../../rows/bind/model.js'
import { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { Catalog } from '../../rows/schema/model.js'
import { columnOf } from '../../rows/schema/names.js'
import { guard } from '../../store/guard.js'
import { keptTableOf, refuseUnwritable } from '../../store/operations/writable.js'
import type { ClientRules, Task } from '../../store/remote/messages.js'
import type { Rules } from '../../store/session/call.js'
import type { NormalizeRequest } from '../../store/statements/read.js'
import { quote, quoteAll } from '../../words.js'

export function isWrite({ method }: Task): boolean {
  return method === 'reset' || method === 'confirm' || method === 'write' || method === 'script'
}

/** A client may keep more than the endpoint does, and never less. */
export function combineRules(own: Settings, asked: ClientRules): Rules {
  return {
    ...asked,
    schemas: own.schemas?.filter((schema) => asked.schemas?.includes(schema) ?? true) ?? asked.schemas,
    keep: [...new Set([...own.keep, ...asked.keep])],
    manage: asked.manage ?? own.manage,
    sequences: { ...asked.sequences, ...own.sequences },
    ids: own.ids === 'continue' ? own.ids : asked.ids,
    backup: own.backup,
    dangerouslyAllow: own.dangerouslyAllow,
    reuse: own.reuse && asked.reuse,
  }
}

/** A client's `manage` takes the place of the endpoint's, so what the endpoint keeps is listed under `keep`. */
export function withOwnTablesKept(own: Settings, rules: Rules, catalog: Catalog): Rules {
  if (rules.manage === own.manage) return rules
  const schema = ManagedSchema.of(catalog, own)
  const kept = catalog.tables.filter(
    (table) => !table.root && (table.kind !== 'view' || table.view?.materialized) && !schema.isManaged(table),
  )
  return { ...rules, keep: [...rules.keep, ...kept.map(({ schema, name }) => `${schema}.${name}`)] }
}

export function loadOf(task: Task): Load {
  if (task.method === 'reset') return task.loads.flat()
  return task.method === 'write' ? task.load : []
}

function findSql(task: Task): { what: string; place: Place | undefined } | undefined {
  if (task.method === 'query') return { what: 'a query', place: task.sql.place }
  // A type's name is SQL, and only a query's result needs it.
  if (task.method === 'normalize' && task.typeName !== undefined) return { what: 'a query', place: undefined }
  if (task.method === 'script') return { what: 'a script', place: task.sql.place }
  const parts = task.method === 'read' ? task.requests : loadOf(task)
  const ranged = parts.find(({ range }) => range?.rows === 'criteria')
  return ranged && { what: "a range's criteria", place: ranged.place }
}

export function refuseSql(task: Task): void {
  const sql = findSql(task)
  if (!sql) return
  throw new CucumberDbError(
    'ENDPOINT_REFUSED',
    `The endpoint runs no SQL for a client, such as ${sql.what}. Use datasets and table steps, or give the endpoint the option "allowSql".`,
    { place: sql.place },
  )
}

/** Working out any other default could draw on a sequence or call a function, past the guard. */
export function refuseVolatileDefault(
  schema: ManagedSchema,
  { table, column, texts }: NormalizeRequest,
): void {
  if (texts.includes(null) && columnOf(schema.byId(table), column).default?.volatile)
    throw new CucumberDbError('ENDPOINT_REFUSED', `The default of column ${quote(column)} is not a constant.`)
}

/** Throws unless the endpoint's own guard, `schemas` and `keep` allow this write. */
export function admitWrite(own: Settings, rules: Rules, catalog: Catalog, task: Task): void {
  try {
    if (!catalog.embedded) guard(catalog.database, own.dangerouslyAllow)
  } catch (error) {
    const { code, reason } = error as CucumberDbError
    throw new CucumberDbError(
      code,
      `${reason} Do that where the endpoint runs: a client's options do not count.`,
    )
  }
  if (catalog.ownSchema === undefined && own.schemas?.length && !rules.schemas?.length) {
    throw new CucumberDbError(
      'CONFIG_INVALID',
      `The option "schemas" names none of those that the endpoint manages: ${quoteAll(own.schemas)}.`,
    )
  }
  const schema = ManagedSchema.of(catalog, own)
  for (const { table: id, place } of loadOf(task)) {
    const table = schema.byId(id)
    refuseUnwritable(schema, table, true, place)
    if (!keptTableOf(schema, table)) continue
    throw new CucumberDbError(
      'TABLE_KEPT',
      `Table ${quote(table.label)} is kept by the endpoint, which lets no client change it, whatever the operation. See the endpoint's options "keep" and "schemas".`,
      { place },
    )
  }
}
