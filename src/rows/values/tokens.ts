import { RIDER_DATE } from './clock.js'

/** A whole cell `[name]` or `[name:argument]`. */
export const NAMED_TOKEN = /^\[([^:\]]+)(?::(.*))?\]$/s

/** The tokens that also work inside other text. */
export const INLINE_TOKEN = new RegExp(
  String.raw`\[(?:row|uuid|var:[^\]]{1,200})\]|${RIDER_DATE.source}`,
  'g',
)
