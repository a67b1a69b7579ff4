import { HIDDEN_CAPTURE, type Load } from '../rows/bind/model.js'
import { differenceOf, shownText, type ShownCell } from '../rows/compare/difference.js'
import { type Panel, panelOf, pictureOf } from '../rows/compare/picture.js'
import { gridColumns } from './assert/expectation.js'
import type { ManagedSchema } from '../rows/schema/managed-schema.js'
import { isKnown, type Value } from '../rows/values/value.js'
import { count, quote } from '../words.js'

const MOST_TABLES = 10
const MOST_ROWS = 10
/** Every scenario of a suite repeats its picture in the report, so many tables get few rows each. */
const ROWS_IN_ALL = 30

function tokenOf(value: Exclude<Value, string | null>): ShownCell {
  if (value.kind === 'omitted') return { text: undefined }
  if (value.kind === 'ref') return { text: `[ref:${value.column}=${value.value}]`, isToken: true }
  if (value.kind === 'default') return { text: '[default]', isToken: true }
  return {
    text: value.name.startsWith(HIDDEN_CAPTURE) ? '[generated]' : `[${value.kind}:${value.name}]`,
    isToken: true,
  }
}

/** A file's tables keep their identity between scenarios, so each is drawn once. */
const panels = new WeakMap<Load[number], Panel[]>()

function drawTable(schema: ManagedSchema, timeZone: string, bound: Load[number], most: number): Panel {
  const table = schema.byId(bound.table)
  const columns = gridColumns(table, bound.columns, timeZone)
  const rows = bound.rows.slice(0, columns.length ? most : 0).map(({ values }) => ({
    label: '',
    cells: values.map((value, at) =>
      isKnown(value) ? { text: shownText(columns[at]!, value) } : tokenOf(value),
    ),
  }))
  const title = `table ${quote(table.label)}: ${count(bound.rows.length, 'row')}`
  return panelOf({
    title,
    columns: bound.columns,
    rows,
    more: rows.length && bound.rows.length - rows.length,
  })
}

/** The first rows of a load's first tables, as a picture for the report. Empty if it has no table. */
export function summarize(schema: ManagedSchema, timeZone: string, load: Load): string {
  const most = Math.min(MOST_ROWS, Math.floor(ROWS_IN_ALL / Math.min(load.length, MOST_TABLES)))
  const shown = load.slice(0, MOST_TABLES).map((bound) => {
    if (!panels.has(bound)) panels.set(bound, [])
    return (panels.get(bound)![most] ??= drawTable(schema, timeZone, bound, most))
  })
  const rest = load.length - shown.length
  if (rest) shown.push(panelOf(differenceOf(`… and ${count(rest, 'more table')}`, [], [])))
  return shown.length ? pictureOf(shown) : ''
}
