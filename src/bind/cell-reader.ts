import { randomUUID } from 'node:crypto'
import { ownEntry } from '../collections.js'
import type { CellContext } from '../config/options.js'
import { decodeText } from '../dataset/decode.js'
import type { Cell, NestedCell } from '../dataset/model.js'
import type { Column, Table } from '../schema/model.js'
import { findColumn } from '../schema/names.js'
import { readBytesToken } from '../values/bytes-token.js'
import { readRelativeDate, RIDER_DATE, spellInstant } from '../values/clock.js'
import { hexOf } from '../values/codecs/bytes.js'
import { type Codec, Misfit } from '../values/codecs/codec.js'
import { codecFor } from '../values/codecs/index.js'
import { builtInMatcher } from '../values/matchers.js'
import { engineFor, enginePrefixes, isPredicate, scriptValue } from '../values/scripts.js'
import { DEFAULT, type Expected, isKind, OMITTED, UNKNOWN, type ValueMatcher } from '../values/value.js'
import type { BindContext } from './context.js'
import { callUser, textOfValue, truthOf } from './user-code.js'

const NAMED_TOKEN = /^\[([^:\]]+)(?::(.*))?\]$/s
const INLINE_TOKEN = new RegExp(String.raw`\[(?:row|uuid|var:[^\]]{1,200})\]|${RIDER_DATE.source}`, 'g')

/** Reads the cells of one column. Its methods throw a Misfit. */
export class CellReader {
  /** Whether the same cells would read the same in any scenario. */
  isRepeatable = true
  private readonly codec: Codec
  private readonly prefixes: string[]
  private readonly mayHoldToken: RegExp
  private readonly matchers = new Map<string, ValueMatcher>()
  private row = 0
  private file = ''

  constructor(
    private readonly table: Table,
    readonly column: Column,
    private readonly context: BindContext,
    private readonly respell?: ((text: string) => string) | undefined,
  ) {
    this.codec = codecFor(column.type, context.settings.timeZone)
    this.prefixes = enginePrefixes(context.settings.scripts)
    const escaped = this.prefixes.map((prefix) => prefix.replace(/\W/g, '\\$&'))
    this.mayHoldToken = new RegExp(`\\[|^(?:regex|${escaped.join('|')}):`)
  }

  /** `row` counts from 1; `file` is where a [FILE] path starts. */
  read(cell: Cell, row: number, file: string): Expected {
    if (typeof cell === 'string' && !this.mayHoldToken.test(cell))
      return this.convert(this.respell?.(cell) ?? cell)
    this.row = row
    this.file = file
    if (typeof cell === 'string') {
      const token = this.token(cell)
      return token === undefined ? this.substituted(cell) : token
    }
    if (cell === undefined) return OMITTED
    if (cell === null) return this.null()
    if (cell.kind === 'typed') return this.convert(cell.text)
    if (cell.kind === 'nested') return this.nested(cell)
    if (this.column.nullable) return null
    return this.column.type.kind === 'text' ? '' : DEFAULT
  }

  /** The value of `[var:name]`. */
  variable(name: string): string | null {
    const text = this.variableText(name)
    return text === null ? null : this.convert(text)
  }

  private convert(text: string): string {
    const standard = this.codec.parse(text)
    if (this.context.purpose !== 'expect') this.codec.fit?.(standard)
    return standard
  }

  private literal(text: string): string {
    return this.convert(this.column.type.kind === 'binary' ? hexOf(Buffer.from(text)) : text)
  }

  private null(): Expected {
    const { nullable, counter } = this.column
    if (nullable || this.context.purpose !== 'seed' || this.table.triggers.includes('insert')) return null
    if (counter) return DEFAULT
    throw new Misfit('is not allowed: the column is NOT NULL')
  }

  private nested({ json, written }: NestedCell): Expected {
    const token = written === undefined ? undefined : this.token(written)
    if (token !== undefined) return token
    const { kind } = this.column.type
    if (kind === 'json' || kind === 'array') return this.convert(json)
    if (kind === 'set' && json.startsWith('[')) return this.convert((JSON.parse(json) as unknown[]).join(','))
    if (written !== undefined) return this.substituted(written)
    throw new Misfit('is a list or a map, which fits only a JSON or array column')
  }

  /** Text in which tokens such as [row] may stand. */
  private substituted(text: string): Expected {
    if (text.includes('[var:') && !this.isLive()) return UNKNOWN
    const plain = text.replace(INLINE_TOKEN, (token) => {
      if (token === '[row]') return String(this.row)
      this.isRepeatable = false
      if (token === '[uuid]') return randomUUID()
      if (token.startsWith('[var:')) return this.variableText(token.slice('[var:'.length, -1)) ?? ''
      return this.relativeDate(token, false) ?? token
    })
    return this.convert(plain)
  }

  private relativeDate(text: string, isWholeCell: boolean): string | undefined {
    const { now, settings } = this.context
    const millis = readRelativeDate(text, { now, timeZone: settings.timeZone })
    if (millis === undefined) return undefined
    this.isRepeatable = false
    return spellInstant(millis, isWholeCell ? this.column.type : undefined, settings.timeZone)
  }

  private variableText(name: string): string | null {
    this.isRepeatable = false
    const value = ownEntry(this.context.vars, name)
    if (value === undefined)
      throw new Misfit('names a variable that is not set; use [capture:…] or db.vars first')
    return textOfValue(value)
  }

  /** What a cell that is wholly one token means. */
  private token(text: string): Expected | undefined {
    if (text === '[null]') return this.null()
    if (text === '[default]') return DEFAULT
    if (text === '[empty]') return this.literal('')
    if (text === '[UNIX_TIMESTAMP]') {
      this.isRepeatable = false
      return this.convert(String(Math.floor(this.context.now / 1000)))
    }
    const [, name = '', argument] = NAMED_TOKEN.exec(text) ?? []
    if (argument !== undefined) {
      if (name === 'text') return this.literal(argument)
      if ((name === 'capture' || name === 'var') && /^[^\]]+$/.test(argument))
        return { kind: name, name: argument }
      if (name === 'ref') return this.reference(argument)
    }
    const date = this.relativeDate(text, true)
    if (date !== undefined) return this.convert(date)
    return this.bytes(text) ?? this.matcher(text, name, argument) ?? this.computed(text, name, argument)
  }

  private reference(argument: string): Expected {
    const key = this.table.foreignKeys.find(({ columns }) => columns.includes(this.column.name))
    const parent = key && this.context.scope.parentOf(key)
    if (!parent) throw new Misfit('is a reference, but the column is in no foreign key')
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(argument) ?? []
    if (!name) throw new Misfit('should be written [ref:column=value]')
    const column = findColumn(parent, name.trim())
    const reader = new CellReader(parent, column, { ...this.context, purpose: 'expect' })
    const wanted = reader.read(value, this.row, this.file)
    this.isRepeatable &&= reader.isRepeatable
    if (typeof wanted !== 'string') throw new Misfit('needs a plain value after the "="')
    return { kind: 'ref', column: column.name, value: wanted }
  }

  private bytes(text: string): string | undefined {
    const isBinary = this.column.type.kind === 'binary'
    const token = readBytesToken(text, isBinary)
    if (!token) return undefined
    const { library, settings } = this.context
    if ('bytes' in token) return this.convert(isBinary ? hexOf(token.bytes) : utf8Of(token.bytes))
    this.isRepeatable = false
    const content = library.attachment(token.path, this.file)
    return this.convert(isBinary ? hexOf(content) : decodeText(content, token.path, settings.encoding))
  }

  private matcher(text: string, name: string, argument: string | undefined): Expected | undefined {
    const { purpose, settings } = this.context
    const own = ownEntry(settings.matchers, name)
    const builtIn = builtInMatcher(text)
    if (!own && !builtIn) return undefined
    if (purpose === 'seed') throw onlyWhenExpecting()
    const known = this.matchers.get(text)
    if (known) return known
    if (text.includes('[var:') && !this.isLive()) return UNKNOWN
    const { codec } = this
    const test = own
      ? (actual: string) => truthOf(text, () => own(codec.show?.(actual) ?? actual, argument))
      : builtIn!({
          type: this.column.type,
          codec,
          timeZone: settings.timeZone,
          operand: (operand) => this.operand(operand),
        })
    const matcher: ValueMatcher = {
      kind: 'matcher',
      text,
      test: (actual) => (actual === null ? text === '[any]' : test(actual)),
    }
    if (!text.includes('[row]')) this.matchers.set(text, matcher)
    return matcher
  }

  private operand(text: string): string {
    const reader = new CellReader(this.table, this.column, { ...this.context, purpose: 'expect' })
    const read = reader.read(/^now(?:$|[\s+-])/.test(text) ? `[${text}]` : text, this.row, this.file)
    const value = isKind(read, 'var') ? reader.variable(read.name) : read
    this.isRepeatable &&= reader.isRepeatable
    if (typeof value !== 'string') throw new Misfit('needs a plain value to compare with')
    return value
  }

  /** A cell that the user's token or script works out. */
  private computed(text: string, name: string, argument: string | undefined): Expected | undefined {
    const { tokens, scripts } = this.context.settings
    const token = ownEntry(tokens, name)
    const prefix = this.prefixes.find((known) => text.startsWith(`${known}:`))
    if (!token && !prefix) return undefined
    const engine = prefix === undefined ? undefined : engineFor(prefix, scripts)
    const source = text.slice(text.indexOf(':') + 1).trim()
    const { now, vars, purpose } = this.context
    const where: CellContext = {
      table: this.table.label,
      column: this.column.name,
      row: this.row,
      now: new Date(now),
      vars,
    }
    if (engine && isPredicate(source) && purpose === 'seed') throw onlyWhenExpecting()
    if (!this.isLive()) return UNKNOWN
    if (engine && isPredicate(source)) {
      // JavaScript holds that null < 5, so only a predicate that speaks of null is asked about it.
      const test = (actual: string | null): boolean =>
        (actual !== null || /\bnull\b/.test(source)) &&
        truthOf(text, () =>
          engine(source, { ...where, value: scriptValue(actual, this.column.type, this.codec) }),
        )
      return { kind: 'matcher', text, test }
    }
    const result = textOfValue(callUser(() => (engine ? engine(source, where) : token!(argument, where))))
    return result === null ? this.null() : this.convert(result)
  }

  private isLive(): boolean {
    this.isRepeatable = false
    this.context.whenLive?.()
    return !this.context.whenLive
  }
}

function onlyWhenExpecting(): Misfit {
  return new Misfit('is a matcher, which works only when expecting; write [text:…] to store it as text')
}

function utf8Of(bytes: Buffer): string {
  const text = bytes.toString()
  if (!Buffer.from(text).equals(bytes)) throw new Misfit('is not UTF-8 text')
  return text
}
