import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type * as Library from '../src/index.js'

/** The built package, as users run it. `BENCH_PACKAGE` names the folder of another build, to compare the two. */
export const PACKAGE = process.env.BENCH_PACKAGE ?? fileURLToPath(new URL('..', import.meta.url))
export const PRODUCT = pathToFileURL(join(PACKAGE, 'dist/src/index.js')).href

export const { connect } = (await import(PRODUCT)) as typeof Library
