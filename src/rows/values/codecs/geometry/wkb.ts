import { LIMITS } from '../../../../limits.js'
import { Misfit } from '../codec.js'
import { type Geometry, type Shape, SHAPE_TYPES } from './shape.js'
import { NOT_WKT } from './wkt.js'

// The flags that PostGIS adds to a type's number.
const HAS_Z = 0x8000_0000
const HAS_M = 0x4000_0000
const HAS_SRID = 0x2000_0000
const TYPE_NAMES = new Map([...SHAPE_TYPES].map(([name, { code }]) => [code, name]))

/** Reads well-known binary, in the ISO form or that of PostGIS. */
export function readWkb(bytes: Buffer): Geometry {
  let offset = 0
  let isLittleEndian = true
  let axes: Geometry['axes'] = ''
  let srid: number | undefined

  /** Gives the offset of the next `size` bytes. */
  function skip(size: number): number {
    if (offset + size > bytes.length) throw new Misfit(NOT_WKT)
    return (offset += size) - size
  }
  const integer = (): number => (isLittleEndian ? bytes.readUInt32LE(skip(4)) : bytes.readUInt32BE(skip(4)))
  const double = (): number => (isLittleEndian ? bytes.readDoubleLE(skip(8)) : bytes.readDoubleBE(skip(8)))
  const point = (): number[] => Array.from({ length: 2 + axes.length }, double)
  const line = (type: string): Shape => ({ type, points: list(point), parts: [] })

  function list<Item>(read: () => Item): Item[] {
    const items: Item[] = []
    for (let left = integer(); left > 0; left--) items.push(read())
    return items
  }

  function shape(depth: number): Shape {
    const order = bytes[skip(1)]!
    isLittleEndian = order === 1
    const header = integer()
    const code = header & 0xffff
    const type = TYPE_NAMES.get(code % 1000)
    if (!type || order > 1 || depth > LIMITS.depth) throw new Misfit(NOT_WKT)
    const isoAxes = Math.floor(code / 1000)
    axes = `${header & HAS_Z || isoAxes & 1 ? 'Z' : ''}${header & HAS_M || isoAxes & 2 ? 'M' : ''}`
    if (header & HAS_SRID) srid = integer()
    const { part, hasRings } = SHAPE_TYPES.get(type)!
    if (part) return { type, points: [], parts: list(() => (hasRings ? line(part) : shape(depth + 1))) }
    if (type !== 'POINT') return line(type)
    const only = point()
    return { type, points: only.every(Number.isNaN) ? [] : [only], parts: [] }
  }

  const whole = shape(0)
  if (offset < bytes.length) throw new Misfit(NOT_WKT)
  return { shape: whole, axes, srid }
}

/** Little-endian, as the servers give it. Without further axes and an SRID, every server reads it. */
export function writeWkb({ shape, axes, srid }: Geometry): Buffer {
  const chunks: Buffer[] = []
  const flags = (axes.includes('Z') ? HAS_Z : 0) + (axes.includes('M') ? HAS_M : 0)

  function integer(value: number): void {
    const chunk = Buffer.alloc(4)
    chunk.writeUInt32LE(value)
    chunks.push(chunk)
  }

  function coordinates(numbers: number[]): void {
    const chunk = Buffer.alloc(8 * numbers.length)
    for (const [at, number] of numbers.entries()) chunk.writeDoubleLE(number, 8 * at)
    chunks.push(chunk)
  }

  function line({ points }: Shape): void {
    integer(points.length)
    coordinates(points.flat())
  }

  function write(current: Shape, ownSrid?: number): void {
    const { code, part, hasRings } = SHAPE_TYPES.get(current.type)!
    chunks.push(Buffer.of(1))
    integer(code + flags + (ownSrid ? HAS_SRID : 0))
    if (ownSrid) integer(ownSrid)
    if (current.type === 'POINT')
      return coordinates(current.points[0] ?? Array<number>(2 + axes.length).fill(NaN))
    if (!part) return line(current)
    integer(current.parts.length)
    for (const each of current.parts) (hasRings ? line : write)(each)
  }

  write(shape, srid)
  return Buffer.concat(chunks)
}
