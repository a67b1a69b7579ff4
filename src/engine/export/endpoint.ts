import type { TextRow } from '../../rows/values/value.js'
import type { Call } from '../../store/session/call.js'
import type { ReadRequest } from '../../store/statements/read.js'
import type { Store } from '../../store/store.js'
import { misuse } from '../arguments.js'
import { type ExportChoice, nameOf, type TableChoice } from './choice.js'
import { placeOfChoice, resultColumns } from './snapshot.js'
import type { ExportTable } from './writers/model.js'

export function needsDirectConnection(what: string): Error {
  return misuse(
    `${what} needs a direct connection, and "url" names an endpoint. Give the database's own URL.`,
  )
}

function requestFor(choice: TableChoice): ReadRequest {
  const { table, columns, where, range } = choice
  if (range?.orderBy) throw needsDirectConnection('A range with orderBy')
  return {
    table: table.id,
    columns: columns.map(({ name }) => name),
    range: where === undefined ? range : { rows: 'criteria', criteria: where, related: [] },
    place: placeOfChoice(choice),
  }
}

function tableInMemory(choice: ExportChoice, columns: ExportTable['columns'], rows: TextRow[]): ExportTable {
  return {
    name: nameOf(choice),
    columns,
    async *rows() {
      yield rows
    },
  }
}

function sorted(rows: TextRow[]): TextRow[] {
  const texts = new Map(rows.map((row) => [row, JSON.stringify(row)]))
  return rows.sort((a, b) => Number(texts.get(a)! > texts.get(b)!) - Number(texts.get(a)! < texts.get(b)!))
}

/** An endpoint gives one snapshot for one request, so all the rows come at once. */
export async function readThroughEndpoint(
  store: Store,
  call: Call,
  choices: ExportChoice[],
): Promise<ExportTable[]> {
  const [first] = choices
  if (choices.length === 1 && first && 'query' in first) {
    const { columns, rows } = await store.query(call, { text: first.query, place: placeOfChoice(first) })
    return [tableInMemory(first, resultColumns(columns), rows)]
  }
  const tables = choices.filter((choice) => 'columns' in choice)
  if (tables.length < choices.length) throw needsDirectConnection('A query beside other tables or queries')
  const rows = await store.read(call, tables.map(requestFor))
  return tables.map((choice, at) =>
    tableInMemory(choice, choice.columns, choice.table.key.length ? rows[at]! : sorted(rows[at]!)),
  )
}
