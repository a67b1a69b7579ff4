import type { Column, ColumnType } from '../../schema/model.js'
import { arrayCodec } from './array.js'
import { binaryCodec, bitCodec } from './bytes.js'
import { type Codec, same, unlessMisfit } from './codec.js'
import { geometryCodec, isGeometry } from './geometry/codec.js'
import { hstoreCodec } from './hstore.js'
import { intervalCodec } from './interval.js'
import { jsonCodec } from './json.js'
import { looseCodec } from './loose.js'
import { moneyCodec } from './money.js'
import { booleanCodec, decimalCodec, floatCodec, integerCodec } from './numbers.js'
import { dateCodec, timeCodec, timestampCodec } from './temporal.js'
import { enumCodec, setCodec, textCodec, uuidCodec } from './text.js'

function strictCodec(type: ColumnType, timeZone: string): Codec {
  switch (type.kind) {
    case 'boolean':
      return booleanCodec()
    case 'integer':
      return integerCodec(type)
    case 'decimal':
      return decimalCodec(type)
    case 'float':
      return floatCodec(type)
    case 'text':
      return textCodec(type)
    case 'date':
      return dateCodec()
    case 'time':
      return timeCodec(type, timeZone)
    case 'timestamp':
      return timestampCodec(type, timeZone)
    case 'interval':
      return intervalCodec(type)
    case 'json':
      return jsonCodec()
    case 'array':
      return arrayCodec(codecFor(type.element, timeZone), type.element.kind === 'json')
    case 'enum':
      return enumCodec(type)
    case 'set':
      return setCodec(type)
    case 'uuid':
      return uuidCodec()
    case 'binary':
      return type.geometry ? geometryCodec(type) : binaryCodec(type)
    case 'bit':
      return bitCodec(type)
    case 'other':
      if (type.money) return moneyCodec(type.money)
      if (isGeometry(type)) return geometryCodec(type)
      return type.base === 'hstore' ? hstoreCodec() : { parse: same, key: same }
  }
}

/** `timeZone` is for times written without one. */
export function codecFor(type: ColumnType, timeZone: string): Codec {
  const codec = strictCodec(type, timeZone)
  return type.loose ? looseCodec(type, codec) : codec
}

/** Gives a text that is the same exactly for equal values of the column. */
export function keyOf(column: Column): (text: string) => string {
  return codecFor(column.type, 'UTC').key
}

/** Whether the column can hold this text, although it is no value of its type. */
export function isInvalidValue(type: ColumnType, text: string): boolean {
  if (!type.invalid || !new RegExp(`^(?:${type.invalid})$`).test(text)) return false
  const codec = codecFor(type, 'UTC')
  return !unlessMisfit(() => {
    const standard = codec.parse(text)
    codec.fit?.(standard)
    return true
  })
}
