/** Why a text is no value of a type, worded to follow the text: "is not a number". */
export class Misfit extends Error {}

/** Conversion and equality for one column type. */
export interface Codec {
  /** From what a user wrote to the standard text that every server takes. Throws a Misfit. */
  parse(text: string): string
  /** Throws a Misfit when the server would refuse, round or cut this standard text. */
  fit?(standard: string): void
  /** From standard or server text to a text that is the same exactly for equal values. */
  key(text: string): string
  /** Server text for people, where the server's own is not the best. */
  show?(text: string): string
  /** Tells apart the ways in which equal values may be stored. */
  storedAs?(text: string): string
  /** Orders two keys, for types that have an order. NaN when they have none. */
  compare?(a: string, b: string): number
}

/** Undefined if the work throws a Misfit. */
export function unlessMisfit<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch (error) {
    if (error instanceof Misfit) return undefined
    throw error
  }
}

export function same(text: string): string {
  return text
}

export function compareOrdered<T extends string | number | bigint>(a: T, b: T): number {
  if (a === b) return 0
  if (a < b) return -1
  return a > b ? 1 : NaN
}
