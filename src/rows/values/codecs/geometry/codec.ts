import type { ColumnType } from '../../../schema/model.js'
import { hexOf, readBytes } from '../bytes.js'
import { type Codec, Misfit, unlessMisfit } from '../codec.js'
import type { Geometry } from './shape.js'
import { readWkb, writeWkb } from './wkb.js'
import { looksLikeWkt, NOT_WKT, readWkt, writeWkt } from './wkt.js'

const WGS_84 = 4326

/** How a server holds a geometry, as standard text. */
interface StoredForm {
  read(text: string): Geometry
  write(geometry: Geometry): string
  /** The standard text of a cell that is not WKT. */
  parseOther(text: string): string
}

/** Hex digits of well-known binary that holds its SRID. The server also reads GeoJSON. */
const EXTENDED_WKB: StoredForm = {
  read: (text) => readWkb(Buffer.from(text, 'hex')),
  write: (geometry) => writeWkb(geometry).toString('hex').toUpperCase(),
  parseOther: (text) => text,
}

/** MySQL's bytes: the SRID, then well-known binary. */
const SRID_THEN_WKB: StoredForm = {
  read(text) {
    const bytes = Buffer.from(text.slice(2), 'hex')
    return { ...readWkb(bytes.subarray(4)), srid: bytes.readUInt32LE() }
  },
  write({ shape, axes, srid = 0 }) {
    if (axes) throw new Misfit('has more than two coordinates in a point, which the server cannot store')
    const prefix = Buffer.alloc(4)
    prefix.writeUInt32LE(srid)
    return hexOf(Buffer.concat([prefix, writeWkb({ shape, axes })]))
  },
  parseOther(text) {
    const hex = readBytes(text, false)
    // MariaDB leaves a column that was added to existing rows without any bytes.
    if (hex !== '\\x' && !unlessMisfit(() => this.read(hex))) throw new Misfit(NOT_WKT)
    return hex
  },
}

export function isGeometry(type: ColumnType): boolean {
  return type.kind === 'binary'
    ? type.geometry === true
    : type.kind === 'other' && /^geo(?:metry|graphy)(?:\(.*\))?$/.test(type.base ?? '')
}

function formOf(type: ColumnType): StoredForm {
  return type.kind === 'binary' ? SRID_THEN_WKB : EXTENDED_WKB
}

/** The SRID of WKT that names none. */
function impliedSrid(type: ColumnType): number {
  if (type.kind !== 'other') return (type.kind === 'binary' && type.srid) || 0
  const stated = /,(\d+)\)$/.exec(type.base ?? '')?.[1]
  return Number(stated ?? (type.base?.startsWith('geography') ? WGS_84 : 0))
}

/** A query's result does not say which SRID a column has. Where all its values share one, that counts as the column's. */
export function withSharedSrid(type: ColumnType, values: readonly (string | null)[]): ColumnType {
  if (!isGeometry(type)) return type
  const srids = new Set(
    values.flatMap((text) => (text === null ? [] : (unlessMisfit(() => formOf(type).read(text))?.srid ?? 0))),
  )
  const [srid] = srids
  if (!srid || srids.size > 1) return type
  return type.kind === 'binary'
    ? { ...type, srid }
    : ({ ...type, base: `geometry(Geometry,${srid})` } as ColumnType)
}

/** Geometry is written and shown as WKT, with x before y on every server. Its standard text is the stored form. */
export function geometryCodec(type: ColumnType): Codec {
  const form = formOf(type)
  const srid = impliedSrid(type)
  const parse = (text: string): string => {
    if (!looksLikeWkt(text)) return form.parseOther(text)
    const geometry = readWkt(text)
    return form.write({ ...geometry, srid: geometry.srid ?? srid })
  }
  const asWkt = (text: string): string | undefined => {
    const geometry = form.read(text)
    const own = geometry.srid ?? 0
    const wkt = writeWkt({ ...geometry, srid: own === srid ? undefined : own })
    // WKT cannot spell everything, such as a coordinate that is infinite.
    return parse(wkt) === text ? wkt : undefined
  }
  return {
    parse,
    key: (text) => unlessMisfit(() => form.write(form.read(text))) ?? text,
    show: (text) => unlessMisfit(() => asWkt(text)) ?? text,
  }
}
