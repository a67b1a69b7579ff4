import { append } from '../../../collections.js'
import { holdsUuid, NOT_NULL } from './generated.js'
import type { SuggestedCell, SuggestedStep } from './model.js'

/** A generated value in one cell of one step. */
interface Occurrence {
  step: SuggestedStep
  row: SuggestedCell[]
  at: number
}

/** The same for cells that hold one generated value: a UUID anywhere, or an id and the foreign keys to it. */
function identityOf({ table, columns }: SuggestedStep, at: number, value: string): string {
  const column = columns[at]!
  if (holdsUuid(column, value)) return value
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
  return holdsUuid(column, row[at]!.value!) || (step.change === 'gained' && column.counter !== undefined)
}

/**
 * Takes the generated ids out of the steps, in place. One that stands in several cells is captured in the first
 * and compared in the others, so that the steps still say which row refers to which.
 */
export function linkGeneratedIds(steps: readonly SuggestedStep[], vars: Record<string, unknown>): void {
  const groups = [...occurrencesIn(steps).values()].filter((group) => group.some(isGenerated))
  const write = ({ row, at }: Occurrence, text: string): void => {
    row[at] = { ...row[at]!, text, isLiteral: false }
  }
  for (const occurrence of groups.flat()) write(occurrence, NOT_NULL)
  const taken = new Set(Object.keys(vars))
  for (const group of groups) {
    const { step, row, at } = group[0]!
    const { value } = row[at]!
    const known =
      holdsUuid(step.columns[at]!, value!) &&
      Object.keys(vars).find((name) => vars[name] === value && /^\w+$/.test(name))
    if (known) for (const occurrence of group) write(occurrence, `[var:${known}]`)
    const source = group.find(isDistinct)
    const users = group.filter(
      (each) => each !== source && source && steps.indexOf(each.step) >= steps.indexOf(source.step),
    )
    if (known || !source || !users.length) continue
    const stem = `${source.step.table.name}_${source.step.columns[source.at]!.name}`.replace(/\W/g, '_')
    let name = stem
    for (let number = 2; taken.has(name); number++) name = `${stem}_${number}`
    taken.add(name)
    write(source, `[capture:${name}]`)
    for (const occurrence of users) write(occurrence, `[var:${name}]`)
  }
}
