import { onDemand } from '../../on-demand.js'

/** In a terminal's columns. */
export function widthOf(text: string): number {
  return /^[ -~…«»]*$/.test(text) ? text.length : onDemand('string-width').default(text)
}
