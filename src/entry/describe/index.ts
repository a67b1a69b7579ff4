import type { DatabaseKind } from '../../dialects/kind.js'
import { UNKNOWN } from '../../dialects/result-type.js'
import type { Table } from '../../rows/schema/model.js'
import { dtdOf } from './dtd.js'
import { jsonSchemaOf } from './json-schema.js'
import { kyselyTablesOf } from './kysely-tables.js'
import { typesOf } from './typescript.js'

export type SchemaFormat = 'json-schema' | 'dtd' | 'typescript'

/** A file's text that tells editors and compilers what these tables, and datasets for them, may hold. */
export function describeSchema(tables: readonly Table[], format: SchemaFormat, kind?: DatabaseKind): string {
  if (format === 'json-schema') return jsonSchemaOf(tables)
  if (format === 'dtd') return dtdOf(tables)
  return `${typesOf(tables)}\n${kyselyTablesOf(tables, kind?.resultType ?? (() => UNKNOWN))}`
}
