import type { Table } from '../schema/model.js'

const NEW_COLUMN = String.raw`new\.["\x60]?([\w$]+)["\x60]?`
const ASSIGNMENT = new RegExp(
  String.raw`(?:^|[;,]|\b(?:begin|then|else|loop|set)\b)\s*${NEW_COLUMN}\s*:?=(?=([^;]*))|\binto\s+(?:strict\s+)?${NEW_COLUMN}`,
  'gi',
)

/** The columns to which the body of a BEFORE trigger gives a value of its own. `fill` leaves those to it. */
export function filledColumns(body: string, table: Table): string[] {
  const names = [...body.replace(/--.*/g, '').matchAll(ASSIGNMENT)].flatMap(
    ([, name = '', value = '', target]) => {
      const reads = [...value.matchAll(new RegExp(NEW_COLUMN, 'gi'))].map(([, read]) => read!.toLowerCase())
      // A value that is made from the column itself, as by lower(), stays NULL if the column is.
      const onlyTidies = reads.includes(name.toLowerCase()) && !/coalesce|ifnull/i.test(value)
      return onlyTidies ? [] : [(target ?? name).toLowerCase()]
    },
  )
  return table.columns.map(({ name }) => name).filter((name) => names.includes(name.toLowerCase()))
}
