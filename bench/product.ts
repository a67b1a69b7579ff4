import type * as Library from '../src/index.js'

/** The built package, as users run it. */
export const PRODUCT = new URL('../dist/src/index.js', import.meta.url).href

export const { connect } = (await import(PRODUCT)) as typeof Library
