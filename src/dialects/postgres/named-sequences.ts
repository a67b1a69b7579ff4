import { qualifiedName, tokenize } from '../../sql/tokens.js'
import type { CatalogRows } from './catalog-rows.js'
import { quoting } from './quote.js'

/** The names that this SQL gives to nextval() as strings, each in its parts. */
function sequenceNamesIn(sql: string): string[][] {
  const tokens = tokenize(sql, quoting).filter(({ keyword }) => keyword !== '(')
  return tokens.flatMap(({ keyword }, at) => {
    if (keyword !== 'NEXTVAL' || tokens[at + 1]?.kind !== 'string') return []
    const folded = tokens[at + 1]!.value.replace(/"[^"]*"|[A-Z]/g, (part) =>
      part[1] ? part : part.toLowerCase(),
    )
    return [qualifiedName(tokenize(folded, quoting), 0)]
  })
}

/** A default such as nextval('s'::text) finds its sequence as it runs, so the server records no link between them. */
export function linkNamedSequences({ columns, sequences }: CatalogRows): void {
  for (const { relation, number, default: sql } of columns) {
    for (const parts of sql?.includes(')::regclass') ? sequenceNamesIn(sql) : []) {
      const [name, schema] = parts.reverse()
      const rows = sequences.filter(
        (row) => row.name === name && (schema ? row.schema === schema : row.isVisible),
      )
      if (rows[0] && !rows.some((row) => row.relation === relation && row.number === number))
        sequences.push({ ...rows[0], relation, number })
    }
  }
}
