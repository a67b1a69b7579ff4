import type { Difference } from '../rows/compare/difference.js'

/** Offers a picture to the runner's report. `draw` gives SVG or nothing, and runs only if there is a report. */
export type Attach = (name: string, draw: () => string) => void

/** Adds a picture to one runner's report. It takes bytes, because terminal reporters print attached text. */
export type AddPicture = (name: string, svg: Buffer) => void

export const SVG = 'image/svg+xml'

/** An error or a failed assertion of cucumber-db. */
export function isOurs(error: unknown): error is Error & { differences?: readonly Difference[] } {
  return error instanceof Error && (error.name === 'CucumberDbError' || 'differences' in error)
}

/** Runs a step or hook, and gives the report what it loaded and how it failed. */
export async function reportingTo(
  addPicture: AddPicture | undefined,
  work: (attach: Attach) => Promise<void>,
): Promise<void> {
  const attach: Attach = (name, draw) => {
    const svg = addPicture && draw()
    if (svg) addPicture(name, Buffer.from(svg))
  }
  try {
    await work(attach)
  } catch (error) {
    if (!isOurs(error)) throw error
    const { differences } = error
    if (differences && addPicture) {
      const { drawDifferences } = await import('../rows/compare/picture.js')
      attach('Difference', () => drawDifferences(differences))
    }
    // Our own frames say nothing about the user's mistake, and the message names its line.
    error.stack = `${error.name}: ${error.message}`
    throw error
  }
}
