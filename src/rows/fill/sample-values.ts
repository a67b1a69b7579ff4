import type { Column } from '../schema/model.js'
import { DAY_MS } from './sql/value.js'

const FIRST_DAY = Date.UTC(2000, 0, 1)

const OTHER_TYPES: [name: RegExp, spell: (serial: number, typeName: string) => string][] = [
  [/^inet6/, (serial) => `2001:db8::${(serial >> 16).toString(16)}:${(serial & 0xffff).toString(16)}`],
  [/^(?:inet|cidr)/, (serial) => `10.${(serial >> 16) & 255}.${(serial >> 8) & 255}.${serial & 255}`],
  [/^macaddr/, (serial) => serial.toString(16).padStart(12, '0')],
  [/(?:multirange|\[\])$/, () => '{}'],
  [/range$/, () => 'empty'],
  [/^(?:date|ts|tstz)range$/, (serial) => `[${dayAt(serial)},${dayAt(serial + 1)})`],
  [/^(?:int.|num)range$/, (serial) => `[${serial},${serial + 1})`],
  [/^geo(?:metry|graphy)\b/, (serial, typeName) => shapeAt(typeName, serial)],
  [/^(?:box|lseg|line|path|polygon)$/, (serial) => `((0,0),(${serial},1))`],
  [/^circle$/, (serial) => `<(0,0),${serial}>`],
  [
    /^(?:vector|halfvec)\b/,
    (serial, typeName) => `[${serial}${',0'.repeat(Number(/\d+/.exec(typeName) ?? 1) - 1)}]`,
  ],
  [/^pg_lsn$/, (serial) => `0/${serial.toString(16)}`],
  [/^jsonpath$/, () => '$'],
  [/^"char"$/, (serial) => (serial % 36).toString(36)],
  [/^point$/, (serial) => `(${serial},0)`],
  [/^xml$/, (serial) => `<value>${serial}</value>`],
  [/hstore$/, (serial) => `value=>${serial}`],
  [/^(?:money|oid|xid8?|cube|tsvector|tsquery|reg[a-z]+)$|ltree$/, String],
]

/** Well-known text of the shape that the type names, as in `polygon` or `geometry(PointZ,4326)`. */
function shapeAt(typeName: string, serial: number): string {
  const [, multi = '', shape = 'point', axes = ''] =
    /(multi)?(point|linestring|polygon|collection)(z?m?)\b/.exec(typeName.toLowerCase()) ?? []
  // Within the range of longitude and latitude.
  const [x, y] = [serial % 80, Math.floor(serial / 80) % 80]
  const corner = (dx: number, dy: number): string => `${x + dx} ${y + dy}${' 0'.repeat(axes.length)}`
  const [first, second] = [corner(0, 0), corner(1, 0)]
  if (shape === 'collection') return `GEOMETRYCOLLECTION ${axes}(POINT ${axes}(${first}))`
  const body =
    shape === 'polygon'
      ? `((${first},${second},${corner(0, 1)},${first}))`
      : shape === 'point'
        ? `(${first})`
        : `(${first},${second})`
  return `${multi}${shape} ${axes}${multi ? `(${body})` : body}`
}

function dayAt(serial: number): string {
  return new Date(FIRST_DAY + (serial - 1) * DAY_MS).toISOString().slice(0, 10)
}

/** The `serial`th value of a column, from 1. Later spellings serve where the first does not fit. */
export function sampleValues({ name, type }: Column, serial: number): string[] {
  switch (type.kind) {
    case 'boolean':
      return serial <= 2 ? [String(serial === 2)] : []
    case 'integer':
      return [String(type.flag ? serial - 1 : Math.max(0, Number(type.min) - 1) + serial)]
    case 'decimal':
      return [String(serial), `${serial}e${-(type.scale ?? 0)}`]
    case 'float':
      return [String(serial)]
    case 'text':
      return [/e_?mail/i.test(name) ? `user${serial}@example.com` : `${name}-${serial}`, serial.toString(36)]
    case 'date':
    case 'timestamp':
      return [dayAt(serial)]
    case 'time':
      return serial <= 86_400 ? [new Date((serial - 1) * 1000).toISOString().slice(11, 19)] : []
    case 'interval':
      return [`${serial} seconds`]
    case 'json':
      return [serial === 1 ? '{}' : `{"value": ${serial}}`]
    case 'array':
      return serial === 1
        ? ['{}']
        : sampleValues({ name, type: type.element, nullable: false }, serial).map((text) =>
            JSON.stringify([text]),
          )
    case 'enum':
    case 'set':
      return type.labels.slice(serial - 1, serial)
    case 'uuid':
      return [`00000000-0000-4000-8000-${serial.toString(16).padStart(12, '0')}`]
    case 'binary':
      if (type.geometry) return [shapeAt(type.sql, serial)]
      return [`\\x${serial.toString(16).padStart(2 * Math.min(type.maxBytes ?? 4, 16), '0')}`]
    case 'bit':
      return [`0b${(serial - 1).toString(2)}`]
    case 'other': {
      if (type.loose) return [String(serial)]
      const base = type.base ?? type.sql
      if (type.fields) return [`(${','.repeat(type.fields - 1)})`]
      return OTHER_TYPES.filter(([pattern]) => pattern.test(base)).map(([, spell]) => spell(serial, base))
    }
  }
}
