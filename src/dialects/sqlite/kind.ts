import type { DatabaseKind } from '../kind.js'
import { grammar } from './grammar.js'
import { resultType } from './result-types.js'
import { isInMemory, pathOf, withPath } from './url.js'

export const sqlite: DatabaseKind = {
  name: 'sqlite',
  schemes: ['sqlite:', 'file:'],
  grammar,
  resultType,
  address: (url) => pathOf(url),
  resolveUrl: (url, folder) => (isInMemory(url) ? url : withPath(url, pathOf(url, folder))),
  withDatabaseOf: (url, other) => withPath(url, pathOf(other)),
  isTemporary: isInMemory,
  open: async (url, options) => (await import('./open.js')).openSqlite(url, options),
  cloning: () => import('./clone.js'),
  streaming: () => import('./stream.js'),
}
