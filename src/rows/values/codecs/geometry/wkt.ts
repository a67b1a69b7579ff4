import { LIMITS } from '../../../../limits.js'
import { Misfit } from '../codec.js'
import { type Geometry, type Shape, SHAPE_TYPES } from './shape.js'

const TYPE_NAME = new RegExp(`^(${[...SHAPE_TYPES.keys()].join('|')}|GEOMCOLLECTION)(Z?M?)$`)
const NUMBER = /^(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[+-]?\d+)?|NAN)$/
const START = /^\s*(?:SRID\s*=|[a-z]+(?:\s+[zm]{1,2})?(?:\s*\(|\s+EMPTY\b))/i

export const NOT_WKT = 'is not a geometry; write it as WKT, such as POINT(1 2) or SRID=4326;POINT(1 2)'

export function looksLikeWkt(text: string): boolean {
  return START.test(text)
}

/** Reads well-known text, with PostGIS's optional `SRID=…;` before it. */
export function readWkt(text: string): Geometry {
  const [prefix = '', srid] = /^\s*SRID\s*=\s*(\d{1,9})\s*;/i.exec(text) ?? []
  const tokens = (
    text
      .slice(prefix.length)
      .toUpperCase()
      .match(/[(),]|[^\s(),]+/g) ?? []
  ).reverse()
  let axes: string | undefined

  const peek = (): string => tokens.at(-1) ?? ''
  const take = (token: string): boolean => peek() === token && tokens.pop() !== undefined
  function settleAxes(found: string | undefined): void {
    if (found === undefined || (axes ??= found) !== found)
      throw new Misfit('has points with different numbers of coordinates')
  }

  function point(): number[] {
    const coordinates: number[] = []
    while (NUMBER.test(peek())) coordinates.push(Number(tokens.pop()))
    if (coordinates.length < 2 || coordinates.some((each) => Math.abs(each) === Infinity))
      throw new Misfit(NOT_WKT)
    if (axes?.length !== coordinates.length - 2) settleAxes(['', 'Z', 'ZM'][coordinates.length - 2])
    return coordinates
  }

  function list<Item>(read: () => Item): Item[] {
    if (take('EMPTY')) return []
    if (!take('(')) throw new Misfit(NOT_WKT)
    if (take(')')) return []
    const items = [read()]
    while (take(',')) items.push(read())
    if (!take(')')) throw new Misfit(NOT_WKT)
    return items
  }

  function typeName(): string | undefined {
    const [, name, suffix] = TYPE_NAME.exec(peek()) ?? []
    if (!name) return undefined
    tokens.pop()
    const stated = suffix || ['Z', 'M', 'ZM'].find(take)
    if (stated) settleAxes(stated)
    return name === 'GEOMCOLLECTION' ? 'GEOMETRYCOLLECTION' : name
  }

  function shape(implied: string, depth: number, mayNameType = true): Shape {
    if (depth > LIMITS.depth) throw new Misfit('is nested too deeply')
    // MULTIPOINT(1 2, 3 4) leaves out the parentheses of its points.
    if (implied === 'POINT' && NUMBER.test(peek())) return { type: implied, points: [point()], parts: [] }
    const type = (mayNameType && typeName()) || implied
    const details = SHAPE_TYPES.get(type)
    if (!details) throw new Misfit(NOT_WKT)
    const { part, hasRings } = details
    if (part) return { type, points: [], parts: list(() => shape(part, depth + 1, !hasRings)) }
    const points = list(point)
    if (type === 'POINT' && points.length > 1) throw new Misfit(NOT_WKT)
    return { type, points, parts: [] }
  }

  const whole = shape('GEOMETRY', 0)
  if (tokens.length) throw new Misfit(NOT_WKT)
  return {
    shape: whole,
    axes: (axes ?? '') as Geometry['axes'],
    srid: srid === undefined ? undefined : Number(srid),
  }
}

/** Each coordinate has as many digits as it takes to read it back exactly. */
export function writeWkt({ shape, axes, srid }: Geometry): string {
  function write({ type, points, parts }: Shape, implied?: string): string {
    const items = [
      ...points.map((point) => point.map((number) => (Object.is(number, -0) ? '-0' : number)).join(' ')),
      ...parts.map((part) => write(part, SHAPE_TYPES.get(type)!.part)),
    ]
    const body = items.length ? `(${items.join(',')})` : 'EMPTY'
    if (type === implied) return body
    return axes ? `${type} ${axes} ${body}` : `${type}${items.length ? '' : ' '}${body}`
  }
  return (srid === undefined ? '' : `SRID=${srid};`) + write(shape)
}
