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
export { connect } from './entry/connect.js'
export type { Database, ExpectOptions } from './engine/database.js'
export type { Format, Row, Source, Tables } from './dataset/source.js'
export { CucumberDbError } from './errors.js'
export type { ErrorCode } from './errors.js'
export type { ExportOptions } from './engine/export/options.js'
