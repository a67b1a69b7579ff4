import type { Connection } from '../../dialects/connection.js'
import type { Dialect } from '../../dialects/dialect.js'
import { streamerOn } from '../../dialects/registry.js'
import type { QueryStream } from '../../dialects/stream.js'
import type { Place } from '../../errors.js'
import type { ManagedSchema } from '../../rows/schema/managed-schema.js'
import type { TextRow } from '../../rows/values/value.js'
import { explained } from '../../store/session/failure.js'
import { onlyStatement } from '../../store/statements/query.js'
import { type ExportChoice, nameOf } from './choice.js'
import { selectOf } from './select.js'
import type { ExportTable } from './writers/model.js'

/** Gives a choice's columns, and its rows as often as they are asked for. */
export type ExportSnapshot = (choice: ExportChoice) => Promise<ExportTable>

export function placeOfChoice(choice: ExportChoice): Place {
  if ('query' in choice) return { file: `the query for ${JSON.stringify(choice.name)}` }
  return choice.place ?? { file: `table ${JSON.stringify(choice.table.label)}` }
}

export function resultColumns(columns: QueryStream['columns']): ExportTable['columns'] {
  return columns.map((column) => ({ ...column, nullable: true }))
}

/** The connection is in a read-only transaction. */
export async function snapshotOn(
  connection: Connection,
  dialect: Dialect,
  schema: ManagedSchema,
): Promise<ExportSnapshot> {
  const streamer = await streamerOn(connection, dialect)
  const opened = new Map<ExportChoice, QueryStream>()
  const streamOf = async (choice: ExportChoice, place: Place): Promise<QueryStream> => {
    if ('query' in choice) return streamer.query(onlyStatement({ text: choice.query, place }, dialect.name))
    return {
      columns: choice.columns,
      rows: () => streamer.select(selectOf(dialect, streamer, schema, choice)),
    }
  }
  return async (choice) => {
    const place = placeOfChoice(choice)
    const fail = (error: unknown): never => {
      throw explained(error, dialect, place)
    }
    const stream = opened.get(choice) ?? (await streamOf(choice, place).catch(fail))
    if ('query' in choice) opened.set(choice, stream)
    async function* rows(): AsyncGenerator<TextRow[]> {
      try {
        yield* stream.rows()
      } catch (error) {
        fail(error)
      }
    }
    return { name: nameOf(choice), columns: resultColumns(stream.columns), rows }
  }
}
