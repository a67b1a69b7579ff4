import { count } from '../../words.js'
import { capped, type Difference } from './difference.js'
import { columnWidths, spellTable } from './spell.js'
import { widthOf } from './width.js'

// Cucumber's HTML report shows no attached HTML, and wraps the lines of attached text. It does show SVG.

/** In pixels. A monospace font of 13 is just under 8 wide. */
const [CHARACTER, LINE] = [8, 20]
/** In characters: what the report shows without scaling it down. */
const PAGE = 116
const STYLE =
  'text{font:13px ui-monospace,Menlo,Consolas,monospace;white-space:pre;fill:#1f2937}.h{font-weight:700}'
const COLOURS = { header: '#e5e7eb', stripe: '#f6f7f9', '-': '#fecaca', '+': '#bbf7d0' }

/** A part of a picture. Its size is in characters and lines. */
export interface Panel {
  markup: string
  width: number
  height: number
}

function text(content: string, x: number, line: number, isBold = false): string {
  const safe = content
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`)
  return (
    safe &&
    `<text x="${(x + 1) * CHARACTER}" y="${line * LINE + 14}"${isBold ? ' class="h"' : ''}>${safe}</text>`
  )
}

function box(colour: string, x: number, line: number, width: number): string {
  return `<rect x="${x * CHARACTER}" y="${line * LINE}" width="${width * CHARACTER}" height="${LINE}" fill="${colour}"/>`
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((a, b) => a + b, 0)
}

/** Splits items of these widths into runs that each fit `room`, if one item does. */
function runsOf<Item>(items: readonly Item[], widthOf: (item: Item) => number, room: number): Item[][] {
  const runs: Item[][] = []
  let used = Infinity
  for (const item of items) {
    if (used + widthOf(item) > room) {
      runs.push([])
      used = 0
    }
    runs.at(-1)!.push(item)
    used += widthOf(item)
  }
  return runs
}

function stack(panels: readonly Panel[], gap: number): Panel {
  let [markup, top] = ['', 0]
  for (const panel of panels) {
    markup += `<g transform="translate(0 ${top * LINE})">${panel.markup}</g>`
    top += panel.height + gap
  }
  return { markup, width: Math.max(...panels.map(({ width }) => width)), height: top - gap }
}

function sentence(words: string, isBold: boolean): Panel {
  const lines = runsOf(words.split(' '), (word) => widthOf(word) + 1, PAGE - 2).map((run) => run.join(' '))
  return {
    markup: lines.map((line, at) => text(line, 0, at, isBold)).join(''),
    width: Math.max(...lines.map((line) => widthOf(line))) + 2,
    height: lines.length,
  }
}

/** Columns that do not fit the page go on below, beside the same labels. */
function bandsOf(difference: Difference): Panel[] {
  const { rows } = difference
  const lines = spellTable(difference).map((line, at) => [...line, rows[at - 1]?.note ?? ''])
  const widths = columnWidths(lines).map((width) => width && width + 2)
  const filled = [...widths.keys()].filter((column) => column && widths[column])
  return runsOf(filled, (column) => widths[column]!, PAGE - widths[0]!).map((run) => {
    const columns = [0, ...run]
    const width = sum(columns.map((column) => widths[column]!))
    const drawn = lines.map((line, at) => {
      const row = rows[at - 1]
      let [markup, x] = [at % 2 ? '' : box(row ? COLOURS.stripe : COLOURS.header, 0, at, width), 0]
      for (const column of columns) {
        if (row?.cells[column - 1]?.differs)
          markup += box(COLOURS[row.label.startsWith('-') ? '-' : '+'], x, at, widths[column]!)
        markup += text(line[column] ?? '', x, at, !row)
        x += widths[column]!
      }
      return markup
    })
    return { markup: drawn.join(''), width, height: lines.length }
  })
}

export function panelOf(difference: Difference): Panel {
  const { title, rows, more, hints = [] } = difference
  const rest = more > 0 ? [sentence(`… and ${count(more, 'more row')}`, false)] : []
  return stack(
    [
      sentence(title, true),
      ...(rows.length ? bandsOf(difference) : []),
      ...rest,
      ...hints.map((hint) => sentence(hint, false)),
    ],
    0.25,
  )
}

/** An SVG document. */
export function pictureOf(panels: readonly Panel[]): string {
  const { markup, width, height } = stack(panels, 0.75)
  const [across, down] = [width * CHARACTER, height * LINE]
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${across}" height="${down}" viewBox="0 0 ${across} ${down}">` +
    `<style>${STYLE}</style><rect width="100%" height="100%" fill="#fff"/>${markup}</svg>`
  )
}

export function drawDifferences(differences: readonly Difference[]): string {
  return pictureOf(capped(differences).map(panelOf))
}
