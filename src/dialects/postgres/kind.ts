import type { DatabaseKind } from '../kind.js'
import { grammar } from './grammar.js'
import { resultType } from './result-types.js'
import { address, schemasNamedBy } from './url.js'

export const postgres: DatabaseKind = {
  name: 'postgres',
  schemes: ['postgres://', 'postgresql://'],
  grammar,
  resultType,
  address,
  schemasIn: schemasNamedBy,
  async open(url) {
    const [{ postgresDriver }, { postgresDialect }] = await Promise.all([
      import('./driver.js'),
      import('./dialect.js'),
    ])
    return { driver: postgresDriver(url), dialect: postgresDialect() }
  },
  cloning: () => import('./clone.js'),
  streaming: () => import('./stream.js'),
}
