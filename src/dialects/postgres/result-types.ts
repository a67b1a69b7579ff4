import type { ColumnType } from '../../rows/schema/model.js'
import { NUMBER, NUMBER_AS_TEXT, type ResultType, TEXT, UNKNOWN, usualResultType } from '../result-type.js'

const INTERVAL =
  '{ [Unit in "years" | "months" | "days" | "hours" | "minutes" | "seconds" | "milliseconds"]?: number }'
/** pg gives an array of any other type, such as an enum or a domain, as text. */
const PARSED_ELEMENTS =
  /^(?:boolean|smallint|integer|bigint|real|double precision|numeric|text|character(?: varying)?|uuid|date|time(?:stamp)? with(?:out)? time zone|interval|jsonb?|bytea|money|inet|cidr|macaddr|oid|point|numrange)$/

function arrayOf(element: ColumnType): ResultType {
  if (!PARSED_ELEMENTS.test(element.sql)) return TEXT
  const { read, write = read } = element.kind === 'decimal' ? NUMBER : resultType(element)
  return { read: `Array<${read}>`, write: `Array<${write}>` }
}

/** What pg makes of a column, with its default parsers. */
export function resultType(type: ColumnType): ResultType {
  if (type.kind === 'integer' && !Number.isSafeInteger(Number(type.max))) return NUMBER_AS_TEXT
  if (type.kind === 'interval') return { read: INTERVAL, write: 'string' }
  if (type.kind === 'array') return arrayOf(type.element)
  if (type.kind === 'other') return /^(?:oid|point|circle)$/.test(type.sql) ? UNKNOWN : TEXT
  return usualResultType(type)
}
