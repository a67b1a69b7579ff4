import { append } from '../../../collections.js'
import { squeezed } from '../../../rows/schema/names.js'
import { sourceOfVariable } from '../../captures.js'
import { holdsRandomId, NOT_NULL } from './generated.js'
import type { SuggestedCell, SuggestedStep } from './model.js'

const SHORTEST_DISTINCT = 8

/** A generated value in one cell of one step. */
interface Occurrence {
  step: SuggestedStep
  row: SuggestedCell[]
  at: number
}

/** The same for cells that hold one generated value: a random one anywhere, or an id and the foreign keys to it. */
function identityOf({ table, columns }: SuggestedStep, at: number, value: string): string {
  const column = columns[at]!
  if (holdsRandomId(column, value)) return value
  const key = table.foreignKeys.find(({ columns: names }) => names.includes(column.name))
  const target = key
    ? [key.parent, key.parentColumns[key.columns.indexOf(column.name)]]
    : [table.id, column.name]
  return JSON.stringify([...target, value])
}

/** A capture may come only from a row that its plain values tell from all the others, or it could take another's value. */
function isDistinct({ step, row }: Occurrence): boolean {
  const differs = (other: SuggestedCell[]): boolean =>
    row.some(({ isLiteral, text }, at) => isLiteral && other[at]!.isLiteral && text !== other[at]!.text)
  return step.rows.every((other) => other === row || differs(other))
}

function occurrencesIn(steps: readonly SuggestedStep[]): Map<string, Occurrence[]> {
  const found = new Map<string, Occurrence[]>()
  for (const step of steps)
    for (const row of step.rows)
      for (const [at, { value }] of row.entries()) {
        if (value !== null) append(found, identityOf(step, at, value), { step, row, at })
      }
  return found
}

function isGenerated({ step, row, at }: Occurrence): boolean {
  const column = step.columns[at]!
  return holdsRandomId(column, row[at]!.value!) || (step.change === 'gained' && column.counter !== undefined)
}

/** A short value such as 1 is in a variable by chance, unless it was captured from there or is named after its table. */
function variableHolding(
  identity: string,
  { step, row, at }: Occurrence,
  vars: Record<string, unknown>,
): string | undefined {
  const [{ table, columns }, value] = [step, row[at]!.value!]
  const { name: column, counter } = columns[at]!
  const isId = !!counter || table.foreignKeys.some((key) => key.columns.includes(column))
  const idName = squeezed(counter ? `${table.name.replace(/s$/, '')}${column}` : column)
  return Object.keys(vars).find((name) => {
    const held = vars[name]
    if (
      !/^\w+$/.test(name) ||
      !['string', 'number', 'bigint'].includes(typeof held) ||
      String(held) !== value
    )
      return false
    const source = sourceOfVariable(vars, name)
    const isFromThere =
      source &&
      (JSON.stringify([...source, value]) === identity || String(source) === String([table.id, column]))
    return isFromThere || value.length >= SHORTEST_DISTINCT || (!source && isId && squeezed(name) === idName)
  })
}

/**
 * Takes the generated ids out of the steps, in place. One that stands in several cells is captured in the first
 * and compared in the others, so that the steps still say which row refers to which.
 */
export function linkGeneratedIds(steps: readonly SuggestedStep[], vars: Record<string, unknown>): void {
  const write = ({ row, at }: Occurrence, text: string): void => {
    row[at] = { ...row[at]!, text, isLiteral: false }
  }
  const groups: Occurrence[][] = []
  for (const [identity, group] of occurrencesIn(steps)) {
    const known = variableHolding(identity, group[0]!, vars)
    // A variable stands for one value, so it still tells its row from the others.
    if (known)
      for (const { row, at } of group) row[at] = { ...row[at]!, text: `[var:${known}]`, isLiteral: true }
    else if (group.some(isGenerated)) groups.push(group)
  }
  for (const occurrence of groups.flat()) write(occurrence, NOT_NULL)
  const taken = new Set(Object.keys(vars))
  for (const group of groups) {
    const source = group.find(isDistinct)
    const users = group.filter(
      (each) => each !== source && source && steps.indexOf(each.step) >= steps.indexOf(source.step),
    )
    if (!source || !users.length) continue
    const stem = `${source.step.table.name}_${source.step.columns[source.at]!.name}`.replace(/\W/g, '_')
    let name = stem
    for (let number = 2; taken.has(name); number++) name = `${stem}_${number}`
    taken.add(name)
    write(source, `[capture:${name}]`)
    for (const occurrence of users) write(occurrence, `[var:${name}]`)
  }
}
