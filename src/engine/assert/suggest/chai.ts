import type { StepWording } from '../../requests.js'
import type { SuggestedCell, SuggestedStep } from './model.js'

const METHODS = { gained: 'haveGained', lost: 'haveLost', changed: 'haveChangedTo' }

function propertyName(name: string): string {
  return /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name)
}

function rowLine({ columns }: SuggestedStep, row: readonly SuggestedCell[]): string {
  const cells = row.map(({ text }, at) => `${propertyName(columns[at]!.name)}: ${JSON.stringify(text)}`)
  return `  { ${cells.join(', ')} },`
}

/** The steps as chai assertions. `closes`: end with `haveNoOtherChanges`. */
export function chaiLines(
  steps: readonly SuggestedStep[],
  { except }: StepWording,
  closes: boolean,
): string[] {
  const options = except?.length ? `{ except: ${JSON.stringify(except)} }` : ''
  return [
    ...steps.flatMap((step) => [
      `await expect(db).to.${METHODS[step.change]}(${JSON.stringify(step.table.label)}, [`,
      ...step.rows.map((row) => rowLine(step, row)),
      '])',
    ]),
    ...(closes ? [`await expect(db).to.haveNoOtherChanges(${options})`] : []),
  ]
}
