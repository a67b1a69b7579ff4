export type Attach = (name: string, text: () => string) => void

interface Attaching {
  attach?(data: string, options: { mediaType: string; fileName: string }): unknown
}

function isOurs(error: unknown): error is Error & { code: string } {
  return error instanceof Error && (error.name === 'CucumberDbError' || 'differences' in error)
}

/** Runs a step or hook, and gives the HTML report what it loaded and how it failed. */
export async function reportingTo(world: unknown, work: (attach: Attach) => Promise<void>): Promise<void> {
  const attach: Attach = (fileName, text) => {
    // A custom World may have no `attach`. Terminal formatters would repeat text/plain under every failure.
    const { attach: add } = (world ?? {}) as Attaching
    const content = typeof add === 'function' && text()
    if (content) void add.call(world, content, { mediaType: 'text/markdown', fileName })
  }
  try {
    await work(attach)
  } catch (error) {
    if (!isOurs(error)) throw error
    if (error.code === 'ASSERTION_FAILED') attach('Difference', () => error.message)
    // Our own frames say nothing about the user's mistake, and the message names its line.
    error.stack = `${error.name}: ${error.message}`
    throw error
  }
}
