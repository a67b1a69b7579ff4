import { redact } from '../../redact.js'
import type { Difference, ShownCell } from './difference.js'
import { widthOf } from './width.js'

const WIDEST_CELL = 60
/** Text that would pass for something else without quotes. */
const MISLEADS = /^$|^\s|\s$|\s\s|^null$|^["«»[]|^regex:|[|\p{C}\p{Zl}\p{Zp}]|(?! )\p{Zs}/iu
const INVISIBLE = /[\p{C}\p{Zl}\p{Zp}]|(?! )\p{Zs}/gu

function escaped(text: string): string {
  return JSON.stringify(text).replace(
    INVISIBLE,
    (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`,
  )
}

/** The part of a long text around the first place where it departs from `other`. */
function excerpt(text: string, other: string | null | undefined, widest: number): string {
  if (text.length <= widest) return text
  let common = 0
  while (typeof other === 'string' && common < text.length && text[common] === other[common]) common++
  const start = common < widest - 10 ? 0 : common - Math.floor(widest / 3)
  const part = text.slice(start, start + widest).replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, '')
  return `${start ? '…' : ''}${part}${start + widest < text.length ? '…' : ''}`
}

/** Secrets are hidden before the text is cut, since half a URL no longer looks like one. */
function spelledPart(text: string, other: string | null | undefined, widest: number): string {
  return excerpt(redact(text), other && redact(other), widest)
}

function spell(
  { text, isToken, differs }: ShownCell,
  other: ShownCell | undefined,
  widest = WIDEST_CELL,
): string {
  if (text === undefined) return ''
  let spelled = text === null ? 'NULL' : spelledPart(text, differs ? other?.text : undefined, widest)
  // Two spellings of one accented letter look alike.
  const looksLikeOther =
    differs && text !== null && text !== other?.text && text.normalize() === other?.text?.normalize()
  if (looksLikeOther)
    spelled = escaped(spelled).replace(/\p{M}/gu, (mark) => `\\u{${mark.codePointAt(0)!.toString(16)}}`)
  else if (text !== null && (isToken ? /\p{C}/u : MISLEADS).test(spelled)) spelled = escaped(spelled)
  return differs ? `»${spelled}«` : spelled
}

/** The header and the rows, each with its label first, so that no two different values look alike. */
export function spellTable({ columns, rows }: Difference, widest = WIDEST_CELL): string[][] {
  // Rows with marked cells come in pairs: the partner is the next row, then the previous one.
  let marked = 0
  const body = rows.map((row, at) => {
    const partner = row.cells.some(({ differs }) => differs)
      ? rows[marked++ % 2 ? at - 1 : at + 1]
      : undefined
    return [row.label, ...row.cells.map((cell, column) => spell(cell, partner?.cells[column], widest))]
  })
  return [['', ...columns.map((text) => spell({ text }, undefined))], ...body]
}

export function columnWidths(lines: readonly string[][]): number[] {
  return lines[0]!.map((_, column) => Math.max(...lines.map((line) => widthOf(line[column] ?? ''))))
}
