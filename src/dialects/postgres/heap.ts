import { chunksOf } from '../../collections.js'
import type { Heap, RowPlace } from '../fingerprint.js'
import { identifier, literal } from './quote.js'
import { tableOnly } from './syntax.js'

const PER_STATEMENT = 300

// The age of our own transaction is 0, and that of its savepoints is negative.
const PLACE = "concat(ctid, ' ', CASE WHEN pg_catalog.age(xmin) <= 0 THEN cmin::text ELSE '-1' END)"

function placeOf(text: string): RowPlace {
  const [position, statement] = text.split(' ')
  return { position: position!, page: parseInt(position!.slice(1)), statement: Number(statement) }
}

export const heap: Heap = {
  position: 'ctid',
  async places(runner, tables, mostRows) {
    const places = tables.map((): RowPlace[] => [])
    let at = 0
    for (const chunk of chunksOf(tables, PER_STATEMENT)) {
      const selects = chunk.map(
        (table) =>
          `SELECT ${at++}, string_agg(${PLACE}, ';' ORDER BY ctid) FROM (SELECT ctid, xmin, cmin FROM ${tableOnly(table)} LIMIT ${mostRows + 1}) AS stored
          HAVING count(*) BETWEEN 1 AND ${mostRows}`,
      )
      for (const [index, list] of (await runner.query(selects.join(' UNION ALL '))).rows)
        places[Number(index)] = list!.split(';').map(placeOf)
    }
    return places
  },
  move(table, positions) {
    // An identity column may refuse to be assigned, even its own value.
    const column = table.columns.find(
      ({ computed, counter, default: given }) => !computed && (!counter || given),
    )
    if (!column) return undefined
    const name = identifier(column.name)
    const body = `DECLARE cucumber_db_row tid; BEGIN FOREACH cucumber_db_row IN ARRAY ARRAY[${positions.map(literal).join()}]::tid[] LOOP
      UPDATE ${tableOnly(table)} SET ${name} = ${name} WHERE ctid = cucumber_db_row; END LOOP; END`
    return `DO ${literal(body)}`
  },
}
