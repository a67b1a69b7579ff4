import type { Table } from '../../rows/schema/model.js'
import { dtdOf } from './dtd.js'
import { jsonSchemaOf } from './json-schema.js'
import { typesOf } from './typescript.js'

export type SchemaFormat = 'json-schema' | 'dtd' | 'typescript'

const WRITERS = { 'json-schema': jsonSchemaOf, dtd: dtdOf, typescript: typesOf }

/** A file's text that tells editors and compilers what datasets for these tables may hold. */
export function describeSchema(tables: readonly Table[], format: SchemaFormat): string {
  return WRITERS[format](tables)
}
