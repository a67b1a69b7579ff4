import type { Place } from '../../errors.js'
import { quote, suggest } from '../../words.js'
import { malformed } from '../malformed.js'
import type { Cell, DataTable } from '../model.js'
import type { Parsed } from '../reading.js'
import { TableBuilder } from '../table-builder.js'
import { rangesOfTree } from './range-tree.js'
import { isNull, jsonOf, type Tree } from './tree.js'

const DIRECTIVES = ['$include', '$schema', '$ranges', '$vars']

function cellOf(tree: Tree): Cell {
  if (tree.kind === 'scalar') return tree.style === 'bytes' ? { kind: 'typed', text: tree.text! } : tree.text
  const json = jsonOf(tree)
  return tree.kind === 'list' && tree.written
    ? { kind: 'nested', json, written: tree.written }
    : { kind: 'nested', json }
}

function addRows(builder: TableBuilder, table: DataTable, rows: Tree, syntax: 'yaml' | 'json'): void {
  if (isNull(rows)) return
  const example = syntax === 'yaml' ? '"- id: 1"' : '[{"id": 1}]'
  if (rows.kind !== 'list') {
    const template = syntax === 'yaml' ? ` If it is a template, name it ${quote(`.${table.name}`)}.` : ''
    throw malformed(
      `Table ${quote(table.name)} must be a list of rows, as in ${example}.${template}`,
      table.place,
    )
  }
  for (const row of rows.items) {
    if (row.kind !== 'map') {
      const reason = `A row of table ${quote(table.name)} must name its columns, as in ${example}.`
      throw malformed(reason, { ...table.place, line: row.line })
    }
    // Database Rider spells an empty table [{}].
    if (syntax === 'json' && rows.items.length === 1 && row.keys.length === 0) return
    builder.addRow(table, row.line, row.keys, row.values.map(cellOf), row.keyLines)
  }
}

function includesOf(tree: Tree, origin: Place): NonNullable<Parsed['includes']> {
  if (isNull(tree)) return []
  return (tree.kind === 'list' ? tree.items : [tree]).map((item) => {
    const place = { ...origin, line: item.line }
    if (item.kind === 'scalar' && item.text) return { name: item.text, place }
    throw malformed('$include takes a file name or a list of them.', place)
  })
}

function varsOf(tree: Tree, place: Place): [string, Cell][] {
  if (isNull(tree)) return []
  if (tree.kind !== 'map')
    throw malformed('$vars takes names with their defaults, as in { plan: basic }.', place)
  return tree.keys.map((name, at) => [name, cellOf(tree.values[at]!)])
}

/** The tables of YAML or JSON documents. Those of `$ranges` come without their rows. A plain list fills `ownTable`. */
export function tablesOfTrees(
  trees: Tree[],
  origin: Place,
  syntax: 'yaml' | 'json',
  folder: string,
  ownTable?: string,
): Parsed {
  const builder = new TableBuilder()
  const includes: NonNullable<Parsed['includes']>[] = []
  const vars: [string, Cell][][] = []
  for (const tree of trees) {
    if (isNull(tree)) continue
    if (tree.kind === 'list' && ownTable !== undefined) {
      const table = builder.addTable(ownTable, { ...origin, line: tree.line })
      table.isNamedByFile = true
      addRows(builder, table, tree, syntax)
      continue
    }
    if (tree.kind !== 'map') {
      const example = syntax === 'yaml' ? '"car:" above "- id: 1"' : '{"car": [{"id": 1}]}'
      const reason = `A dataset names each table and then lists its rows, as in ${example}.`
      throw malformed(reason, { ...origin, line: tree.line })
    }
    tree.keys.forEach((name, at) => {
      const value = tree.values[at]!
      const place = { ...origin, line: tree.keyLines[at] }
      if (name === '$include') includes.push(includesOf(value, place))
      else if (name === '$vars') vars.push(varsOf(value, place))
      else if (name === '$ranges')
        for (const table of rangesOfTree(value, place, folder)) builder.tables.push(table)
      else if (name === '$schema' || name.startsWith('.')) return
      else if (name.startsWith('$'))
        throw malformed(`${quote(name)} is not a known key.${suggest(name, DIRECTIVES)}`, place)
      else addRows(builder, builder.addTable(name, place), value, syntax)
    })
  }
  return {
    tables: builder.tables,
    includes: includes.flat(),
    vars: vars.length ? new Map(vars.flat()) : undefined,
  }
}
