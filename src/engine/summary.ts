import type { Load } from '../bind/model.js'
import { shownText, type ShownCell } from '../compare/difference.js'
import { renderTable } from '../compare/render.js'
import { gridColumns } from '../assert/expectation.js'
import { HIDDEN_CAPTURE } from '../fill/fill.js'
import type { Scope } from '../schema/scope.js'
import { isKnown, type Value } from '../values/value.js'
import { count, quote } from '../words.js'

const MOST_TABLES = 10
const MOST_ROWS = 10

function tokenOf(value: Exclude<Value, string | null>): ShownCell {
  if (value.kind === 'omitted') return { text: undefined }
  if (value.kind === 'ref') return { text: `[ref:${value.column}=${value.value}]`, isToken: true }
  if (value.kind === 'default') return { text: '[default]', isToken: true }
  return {
    text: value.name.startsWith(HIDDEN_CAPTURE) ? '[generated]' : `[${value.kind}:${value.name}]`,
    isToken: true,
  }
}

const rendered = new WeakMap<Load[number], string>()

/** The first rows of a load's first tables, for a report. */
export function summarize(scope: Scope, timeZone: string, load: Load): string {
  const tables = load.slice(0, MOST_TABLES).map((bound) => {
    const known = rendered.get(bound)
    if (known) return known
    const table = scope.byId(bound.table)
    const columns = gridColumns(table, bound.columns, timeZone)
    const rows = bound.rows.slice(0, MOST_ROWS).map(({ values }) => ({
      label: '',
      cells: values.map((value, at) =>
        isKnown(value) ? { text: shownText(columns[at]!, value) } : tokenOf(value),
      ),
    }))
    const more = bound.rows.length - rows.length
    const lines = rows.length && columns.length ? renderTable(bound.columns, rows) : []
    const text = [
      `table ${quote(table.label)}: ${count(bound.rows.length, 'row')}`,
      ...lines,
      ...(more ? [`… and ${count(more, 'more row')}`] : []),
    ].join('\n')
    rendered.set(bound, text)
    return text
  })
  const rest = load.length - tables.length
  return [...tables, ...(rest ? [`… and ${count(rest, 'more table')}`] : [])].join('\n\n')
}
