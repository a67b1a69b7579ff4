import { ownEntry } from '../../collections.js'
import { extensionOf } from '../../dataset/lookup.js'
import { kindNamed } from '../../dialects/registry.js'
import { describeSchema, type SchemaFormat } from '../describe/index.js'
import { CucumberDbError, messageOf } from '../../errors.js'
import { misuse } from '../../engine/arguments.js'
import { writeFiles } from '../../engine/export/writers/files.js'
import { count, quote } from '../../words.js'
import { EXIT, print } from './output.js'
import { SCHEMA_FILE_GUARD } from './schema-file.js'
import { settingsOf, type TargetFlags, withEngine } from './target.js'

const BY_EXTENSION: Record<string, SchemaFormat> = {
  json: 'json-schema',
  dtd: 'dtd',
  ts: 'typescript',
  mts: 'typescript',
  cts: 'typescript',
}

export async function writeSchema(
  file: string | undefined,
  flags: TargetFlags & { format?: SchemaFormat; force?: boolean },
): Promise<number> {
  const format = flags.format ?? ownEntry(BY_EXTENSION, file === undefined ? 'json' : extensionOf(file))
  if (!format)
    throw misuse(
      `The extension of ${quote(file!)} names no format. Use .json, .dtd or .ts, or pass --format.`,
    )
  const schema = await withEngine(await settingsOf(flags), 'read', (engine) =>
    engine.run('cached', async (context) => context.schema),
  )
  const { catalog } = schema
  const tables = catalog.tables.filter((table) => schema.isInSchemas(table) && !table.ownedByExtension)
  if (!tables.length) {
    throw misuse(
      catalog.embedded
        ? 'No "url" is set, and the embedded database has no tables to describe. Pass --url, or set "migrate".'
        : `The database ${quote(catalog.database)} has no tables to describe. Run your migrations first.`,
    )
  }
  const text = describeSchema(tables, format, kindNamed(catalog.dialect))
  if (file === undefined) {
    print(text.trimEnd())
    return EXIT.ok
  }
  await writeFiles([{ path: file, content: [text] }], flags.force ? undefined : SCHEMA_FILE_GUARD).catch(
    (cause: unknown) => {
      throw new CucumberDbError('EXPORT_FAILED', `Cannot write ${quote(file)}. ${messageOf(cause)}`, {
        cause,
      })
    },
  )
  print(`Described ${count(tables.length, 'table')} in ${quote(file)}.`)
  return EXIT.ok
}
