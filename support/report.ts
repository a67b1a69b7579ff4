import type { Difference } from '../src/rows/compare/difference.js'
import type { Attach } from '../src/scenario/scenario.js'

interface Attaching {
  attach?(data: Buffer, options: { mediaType: string; fileName: string }): unknown
}

function isOurs(error: unknown): error is Error & { differences?: readonly Difference[] } {
  return error instanceof Error && (error.name === 'CucumberDbError' || 'differences' in error)
}

/** Runs a step or hook, and gives the HTML report what it loaded and how it failed. */
export async function reportingTo(world: unknown, work: (attach: Attach) => Promise<void>): Promise<void> {
  const attach: Attach = (fileName, draw) => {
    // A custom World may have no `attach`. Terminal formatters repeat attached text, but not bytes.
    const { attach: add } = (world ?? {}) as Attaching
    const picture = typeof add === 'function' && draw()
    if (picture) void add.call(world, Buffer.from(picture), { mediaType: 'image/svg+xml', fileName })
  }
  try {
    await work(attach)
  } catch (error) {
    if (!isOurs(error)) throw error
    const { differences } = error
    if (differences) {
      const { drawDifferences } = await import('../src/rows/compare/picture.js')
      attach('Difference', () => drawDifferences(differences))
    }
    // Our own frames say nothing about the user's mistake, and the message names its line.
    error.stack = `${error.name}: ${error.message}`
    throw error
  }
}
