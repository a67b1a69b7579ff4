/** A geometry, as both its text and its binary form hold it. */
export interface Shape {
  /** A name of `SHAPE_TYPES`. */
  type: string
  /** Those of a point or a line. An empty point has none. */
  points: number[][]
  parts: Shape[]
}

export interface Geometry {
  shape: Shape
  /** The coordinates after x and y. */
  axes: '' | 'Z' | 'M' | 'ZM'
  /** The spatial reference system, if one is stated. */
  srid?: number | undefined
}

interface ShapeType {
  /** Its number in well-known binary. */
  code: number
  /** It is made of parts. One that names no type has this one; in a collection, each part names its own. */
  part?: string
  /** Its parts are rings: lists of points, with no header in the binary form. */
  hasRings?: boolean
}

export const SHAPE_TYPES: ReadonlyMap<string, ShapeType> = new Map([
  ['POINT', { code: 1 }],
  ['LINESTRING', { code: 2 }],
  ['POLYGON', { code: 3, part: 'LINESTRING', hasRings: true }],
  ['MULTIPOINT', { code: 4, part: 'POINT' }],
  ['MULTILINESTRING', { code: 5, part: 'LINESTRING' }],
  ['MULTIPOLYGON', { code: 6, part: 'POLYGON' }],
  ['GEOMETRYCOLLECTION', { code: 7, part: 'GEOMETRY' }],
  ['CIRCULARSTRING', { code: 8 }],
  ['COMPOUNDCURVE', { code: 9, part: 'LINESTRING' }],
  ['CURVEPOLYGON', { code: 10, part: 'LINESTRING' }],
  ['MULTICURVE', { code: 11, part: 'LINESTRING' }],
  ['MULTISURFACE', { code: 12, part: 'POLYGON' }],
  ['POLYHEDRALSURFACE', { code: 15, part: 'POLYGON' }],
  ['TIN', { code: 16, part: 'TRIANGLE' }],
  ['TRIANGLE', { code: 17, part: 'LINESTRING', hasRings: true }],
])
