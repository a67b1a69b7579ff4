import type { ColumnType } from '../../rows/schema/model.js'
import {
  BYTES,
  DATE,
  JSON_VALUE,
  NUMBER,
  NUMBER_AS_TEXT,
  oneOf,
  type ResultType,
  TEXT,
  UNKNOWN,
} from '../result-type.js'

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
  switch (type.kind) {
    case 'boolean':
      return { read: 'boolean' }
    case 'integer':
      return Number.isSafeInteger(Number(type.max)) ? NUMBER : NUMBER_AS_TEXT
    case 'decimal':
      return NUMBER_AS_TEXT
    case 'float':
      return NUMBER
    case 'date':
    case 'timestamp':
      return DATE
    case 'interval':
      return { read: INTERVAL, write: 'string' }
    case 'json':
      return JSON_VALUE
    case 'binary':
      return BYTES
    case 'enum':
      return oneOf(type.labels)
    case 'array':
      return arrayOf(type.element)
    default:
      return /^(?:oid|point|circle)$/.test(type.sql) ? UNKNOWN : TEXT
  }
}
