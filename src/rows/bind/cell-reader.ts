import { ownEntry } from '../../collections.js'
import { decodeText } from '../../dataset/decode.js'
import type { Cell, NestedCell } from '../../dataset/model.js'
import type { Column, Table } from '../schema/model.js'
import { findColumn } from '../schema/names.js'
import { readBytesToken, utf8Of } from '../values/bytes-token.js'
import { isRelativeDate } from '../values/clock.js'
import { hexOf, holdsBytes } from '../values/codecs/bytes.js'
import { Misfit } from '../values/codecs/codec.js'
import { isRespeltMatcher, MISSPELT } from '../values/near-miss.js'
import { enginePrefixes } from '../values/scripts.js'
import { NAMED_TOKEN } from '../values/tokens.js'
import { DEFAULT, type Expected, isKind, OMITTED, UNKNOWN } from '../values/value.js'
import { computedCell, matcherCell, warnOfTokenInText } from './cell-code.js'
import { CellSite } from './cell-site.js'
import type { BindContext } from './context.js'
import { vetNestedCell, vetPlainCell } from './negative-cells.js'
import { withReplacements } from './replacements.js'
import { storedCell } from './stored-cell.js'

/** Operands nest, as in [> [var:x]], but no real cell goes this deep. */
const DEEPEST_OPERAND = 8

/** Reads the cells of one column. Its methods throw a Misfit. */
export class CellReader {
  private readonly site: CellSite
  private readonly mayHoldToken: RegExp
  private readonly matchers = new Map<string, Expected>()
  private hasReplacements: boolean
  private depth = 0

  constructor(
    table: Table,
    readonly column: Column,
    context: BindContext,
    private readonly respell?: ((text: string) => string) | undefined,
  ) {
    this.site = new CellSite(table, column, context)
    this.hasReplacements = Object.keys(context.settings.replacements).length > 0
    const escaped = enginePrefixes(context.settings.scripts).map((prefix) => prefix.replace(/\W/g, '\\$&'))
    this.mayHoldToken = new RegExp(`\\[|^(?:regex|${escaped.join('|')}):`)
  }

  /** Whether the same cells would read the same in any scenario. */
  get isRepeatable(): boolean {
    return this.site.isRepeatable
  }

  /** `row` counts from 1; `file` is where a [FILE] path starts. */
  read(cell: Cell, row: number, file: string): Expected {
    this.site.row = row
    this.site.file = file
    if (!this.hasReplacements || cell === undefined) return this.valueOf(cell)
    const replaced = withReplacements(cell, this.site)
    return replaced === undefined ? UNKNOWN : this.valueOf(replaced)
  }

  private valueOf(cell: Cell): Expected {
    const { site } = this
    if (typeof cell === 'string' && !this.mayHoldToken.test(cell)) {
      if (site.context.isNegative) vetPlainCell(cell, site)
      return site.convert(this.respell?.(cell) ?? cell)
    }
    if (typeof cell === 'string') {
      const token = this.token(cell)
      return token === undefined ? this.expanded(cell) : token
    }
    if (cell === undefined) return OMITTED
    if (cell === null) return site.null()
    if (cell.kind === 'typed') return site.convert(cell.text)
    if (cell.kind === 'nested') return this.nested(cell)
    if (this.column.nullable) return null
    return this.column.type.kind === 'text' ? '' : DEFAULT
  }

  /** The value of `[var:name]`. */
  variable(name: string): string | null {
    const text = this.site.variableText(name)
    return text === null ? null : this.site.convert(text)
  }

  private nested(cell: NestedCell): Expected {
    const { json, written } = cell
    const token = written === undefined ? undefined : this.token(written)
    if (token !== undefined) return token
    const { type } = this.column
    const { kind } = type
    if (this.site.context.isNegative) vetNestedCell(cell, this.site)
    const isHstore = type.kind === 'other' && type.base === 'hstore' && json.startsWith('{')
    if (kind === 'json' || kind === 'array' || isHstore) return this.site.convert(json)
    if (kind === 'set' && json.startsWith('['))
      return this.site.convert((JSON.parse(json) as unknown[]).join(','))
    if (written !== undefined) return this.expanded(written)
    throw new Misfit('is a list or a map, which fits only a JSON or array column, or an hstore')
  }

  private expanded(text: string): Expected {
    const { isNegative, purpose } = this.site.context
    if (isNegative) vetPlainCell(text, this.site)
    else if (purpose === 'match' && isRespeltMatcher(text)) throw new Misfit(MISSPELT)
    warnOfTokenInText(text, this.site)
    return this.site.awaitsVariable(text) ? UNKNOWN : this.site.convert(this.site.expand(text))
  }

  /** What a cell that is wholly one token means. */
  private token(text: string): Expected | undefined {
    const { site } = this
    const { tokens, matchers } = site.context.settings
    if (text === '[null]' || (text === '[NULL]' && !ownEntry(tokens, 'NULL') && !ownEntry(matchers, 'NULL')))
      return site.null()
    if (text === '[default]' && 'hops' in this.column)
      throw new Misfit('does not work in a column of a parent')
    if (text === '[default]') return DEFAULT
    if (text === '[empty]') return site.convert(holdsBytes(this.column.type) ? '\\x' : '')
    if (text === '[UNIX_TIMESTAMP]') {
      site.isRepeatable = false
      return site.convert(String(Math.floor(site.context.now / 1000)))
    }
    const [, name, argument] = NAMED_TOKEN.exec(text) ?? []
    if (argument !== undefined) {
      if (name === 'text') return site.literal(argument)
      if ((name === 'capture' || name === 'var') && /^[^\]]+$/.test(argument))
        return { kind: name, name: argument }
      if (name === 'ref') return this.reference(argument)
      const stored = name === 'stored' ? storedCell(argument, site) : undefined
      if (stored !== undefined) return stored
    }
    const date = site.relativeDate(this.withNumbers(text), true)
    if (date !== undefined) return site.convert(date)
    // One name may be both, as for a password's hash: the token writes it, and the matcher checks it.
    const isToken = site.context.purpose === 'seed' && name !== undefined && ownEntry(tokens, name)
    return this.bytes(text) ?? (isToken ? undefined : this.matcher(text)) ?? computedCell(text, site)
  }

  /** Fills in the amounts of a relative time, as in `[now-[row]h]`. */
  private withNumbers(text: string): string {
    return /^\[now/i.test(text) ? text.replaceAll('[row]', String(this.site.row)) : text
  }

  private reference(argument: string): Expected {
    const { table, context } = this.site
    const key = table.foreignKeys.find(({ columns }) => columns.includes(this.column.name))
    const parent = key && context.schema.parentOf(key)
    if (!parent) throw new Misfit('is a reference, but the column is in no foreign key')
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(argument) ?? []
    if (!name) throw new Misfit('should be written [ref:column=value]')
    const column = findColumn(parent, name.trim())
    if (this.site.awaitsVariable(value)) return UNKNOWN
    return { kind: 'ref', column: column.name, value: this.operand(value, parent, column) }
  }

  private bytes(text: string): string | undefined {
    const { site } = this
    const isBinary = this.column.type.kind === 'binary'
    const token = readBytesToken(text, isBinary)
    if (!token) return undefined
    if ('bytes' in token) return site.convert(isBinary ? hexOf(token.bytes) : utf8Of(token.bytes))
    site.isRepeatable = false
    const { loader, settings } = site.context
    const content = loader.attachment(token.path, site.file)
    return site.convert(isBinary ? hexOf(content) : decodeText(content, token.path, settings.encoding))
  }

  private matcher(text: string): Expected | undefined {
    const { table, context } = this.site
    const isNegative = context.isNegative || text.startsWith('[!=')
    const operand = (part: string): string =>
      this.operand(
        isRelativeDate(this.withNumbers(`[${part}]`)) ? `[${part}]` : part,
        table,
        this.column,
        isNegative,
      )
    const matcher = this.matchers.get(text) ?? matcherCell(text, this.site, operand)
    if (matcher && !text.includes('[row]')) this.matchers.set(text, matcher)
    return matcher
  }

  /** The standard text of a value inside a token. */
  private operand(text: string, table: Table, column: Column, isNegative = false): string {
    const { site } = this
    const reader = new CellReader(table, column, { ...site.context, purpose: 'expect', isNegative })
    reader.depth = this.depth + 1
    reader.hasReplacements = reader.site.isLenient = false
    if (reader.depth > DEEPEST_OPERAND) throw new Misfit('has tokens nested too deeply')
    const read = reader.read(text, site.row, site.file)
    const value = isKind(read, 'var') ? reader.variable(read.name) : read
    site.isRepeatable &&= reader.isRepeatable
    if (typeof value !== 'string') throw new Misfit('needs a plain value to compare with')
    return value
  }
}
