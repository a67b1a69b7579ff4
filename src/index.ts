export { AssertionError } from 'chai'
export { defineConfig } from './config/options.js'
export type {
  CellContext,
  Config,
  Matcher,
  Operation,
  Options,
  ScriptEngine,
  Token,
} from './config/options.js'
export { connect } from './connect.js'
export type { Database, ExpectOptions } from './database.js'
export type { Format, Row, Source, Tables } from './dataset/source.js'
export { CucumberDbError } from './errors.js'
export type { ErrorCode } from './errors.js'
export type { ExportOptions } from './export/options.js'
