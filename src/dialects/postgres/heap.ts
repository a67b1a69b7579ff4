import type { Heap } from '../fingerprint.js'
import { identifier, literal } from './quote.js'
import { tableOnly } from './syntax.js'

const MOST_PASSES = 20

export const heap: Heap = {
  position: 'ctid',
  // The age of our own transaction is 0, and that of its savepoints is negative.
  statement: "CASE WHEN pg_catalog.age(xmin) <= 0 THEN cmin::text ELSE '-1' END",
  /**
   * Each row is updated until it leaves its page. A row that stayed would keep its index entries, and a query
   * that uses an index would still see the old order. If a row lands before the one ahead of it, all start again.
   */
  move(table, positions) {
    // An identity column may refuse to be assigned, even its own value.
    const column = table.columns.find(({ computed, counter }) => !computed && !counter)
    if (!column) return undefined
    const name = identifier(column.name)
    const body = `
      <<mover>> DECLARE places tid[] := ARRAY[${positions.map(literal).join()}]::tid[]; place tid;
      BEGIN
        <<passes>> FOR pass IN 1..${MOST_PASSES} LOOP
          FOR i IN 1..cardinality(places) LOOP
            place := places[i];
            WHILE (place::text::point)[0] = (places[i]::text::point)[0] LOOP
              UPDATE ${tableOnly(table)} AS moved SET ${name} = moved.${name} WHERE moved.ctid = mover.place
              RETURNING moved.ctid INTO place;
            END LOOP;
            places[i] := place;
            CONTINUE passes WHEN place < places[i - 1];
          END LOOP;
          EXIT;
        END LOOP;
      END`
    return `DO ${literal(body)}`
  },
}
