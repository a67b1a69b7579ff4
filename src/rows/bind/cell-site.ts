import { randomUUID } from 'node:crypto'
import { ownEntry } from '../../collections.js'
import { quote } from '../../words.js'
import type { Column, Table } from '../schema/model.js'
import { readRelativeDate, spellInstant } from '../values/clock.js'
import { hexOf, holdsBytes, holdsUuid, isSpelledOut, readUntagged } from '../values/codecs/bytes.js'
import { type Codec, Misfit, unlessMisfit } from '../values/codecs/codec.js'
import { codecFor, isInvalidValue } from '../values/codecs/index.js'
import type { CellContext } from '../values/extensions.js'
import { fittedAsJdbc } from '../values/jdbc.js'
import { textInBinary } from '../values/stored.js'
import { INLINE_TOKEN } from '../values/tokens.js'
import { DEFAULT, type Expected } from '../values/value.js'
import type { BindContext } from './context.js'
import { textOfValue } from './user-code.js'

/** Where the cell being read stands, and what its column and scenario make of a text. Throws Misfits. */
export class CellSite {
  /** Whether the cells so far would read the same in any scenario. */
  isRepeatable = true
  row = 0
  file = ''
  /** Whether a value that does not fit is made to. A matcher's bound never is. */
  isLenient: boolean
  readonly codec: Codec

  constructor(
    readonly table: Table,
    readonly column: Column,
    readonly context: BindContext,
  ) {
    this.isLenient = context.settings.dbunit
    this.codec = codecFor(column.type, context.settings.timeZone)
  }

  convert(text: string): string {
    const { type } = this.column
    const { bytes } = this.context.settings
    if (bytes === 'text' && holdsBytes(type) && !isSpelledOut(text, holdsUuid(type)))
      return this.literal(text)
    const written = bytes && holdsBytes(type) ? readUntagged(text, type, bytes) : text
    try {
      return this.standard(written, this.context.purpose !== 'expect' || this.isLenient)
    } catch (error) {
      if (!(error instanceof Misfit)) throw error
      return this.refitted(written, error)
    }
  }

  private standard(text: string, mustFit: boolean): string {
    const standard = this.codec.parse(text)
    if (mustFit) this.codec.fit?.(standard)
    return standard
  }

  private refitted(text: string, misfit: Misfit): string {
    const { purpose, settings } = this.context
    const fitted = unlessMisfit(() =>
      this.standard(fittedAsJdbc(text, this.column.type, settings.timeZone, purpose !== 'expect'), true),
    )
    if (this.isLenient) return fitted ?? this.standard(text, purpose !== 'expect')
    if (fitted === undefined || settings.dbunit) throw misfit
    const stop = /[.?]$/.test(misfit.message) ? '' : '.'
    throw new Misfit(
      `${misfit.message}${stop} The option dbunit: true reads it as ${quote(fitted)}, as Java does`,
    )
  }

  /** Text with no further reading: in a binary column that cannot hold text, its own bytes. */
  literal(text: string): string {
    const { type } = this.column
    if (isInvalidValue(type, text)) return text
    if (!holdsBytes(type)) return this.convert(text)
    return textInBinary(type, text) ?? this.convert(hexOf(Buffer.from(text)))
  }

  null(): Expected {
    const { nullable, counter } = this.column
    const { purpose, settings } = this.context
    const mayBeFilled = settings.triggers && this.table.triggers.includes('insert')
    if (nullable || purpose !== 'seed' || mayBeFilled) return null
    if (counter) return DEFAULT
    throw new Misfit('is not allowed: the column is NOT NULL')
  }

  /** Replaces the tokens that may stand inside text. */
  expand(text: string): string {
    return text.replace(INLINE_TOKEN, (token) => {
      if (token === '[row]') return String(this.row)
      if (token.startsWith('[var:')) return this.variableText(token.slice('[var:'.length, -1)) ?? ''
      if (token !== '[uuid]') return this.relativeDate(token, false) ?? token
      this.isRepeatable = false
      return randomUUID()
    })
  }

  relativeDate(text: string, isWholeCell: boolean): string | undefined {
    const { now, settings } = this.context
    const millis = readRelativeDate(text, { now, timeZone: settings.timeZone })
    if (millis === undefined) return undefined
    this.isRepeatable = false
    return spellInstant(millis, isWholeCell ? this.column.type : undefined, settings.timeZone)
  }

  variableText(name: string): string | null {
    this.isRepeatable = false
    const value = ownEntry(this.context.vars, name)
    if (value === undefined)
      throw new Misfit('names a variable that is not set; use [capture:…] or db.vars first')
    return textOfValue(value)
  }

  /** What the user's code is told of the cell. */
  where(): CellContext {
    const { table, column, row, context } = this
    return { table: table.label, column: column.name, row, now: new Date(context.now), vars: context.vars }
  }

  /** Whether the scenario is under way, so that its variables and the user's code may be used. */
  isLive(): boolean {
    this.isRepeatable = false
    this.context.whenLive?.()
    return !this.context.whenLive
  }

  /** Whether the text uses a variable that cannot be known yet. */
  awaitsVariable(text: string): boolean {
    return text.includes('[var:') && !this.isLive()
  }

  refuseMatcherInSeed(): void {
    if (this.context.purpose !== 'seed') return
    throw new Misfit('is a matcher, which works only when expecting; write [text:…] to store it as text')
  }
}
