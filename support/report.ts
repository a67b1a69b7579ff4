import { type Attach, reportingTo, SVG } from '../src/scenario/report.js'

interface World {
  attach?(data: Buffer, options: { mediaType: string; fileName: string }): unknown
}

/** Runs a step or hook, with its pictures going to Cucumber's HTML report. */
export function reportingToWorld(world: unknown, work: (attach: Attach) => Promise<void>): Promise<void> {
  const { attach } = (world ?? {}) as World
  // A custom World may have no `attach`.
  if (typeof attach !== 'function') return reportingTo(undefined, work)
  return reportingTo((fileName, svg) => void attach.call(world, svg, { mediaType: SVG, fileName }), work)
}
