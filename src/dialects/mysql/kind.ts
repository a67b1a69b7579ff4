import type { DatabaseKind } from '../kind.js'
import { grammar } from './grammar.js'

export const mysql: DatabaseKind = {
  name: 'mysql',
  schemes: ['mysql://', 'mariadb://'],
  grammar,
  async open(url) {
    const [{ mysqlDriver }, { mysqlDialect }] = await Promise.all([
      import('./driver.js'),
      import('./dialect.js'),
    ])
    return { driver: mysqlDriver(url), dialect: mysqlDialect() }
  },
  cloning: () => import('./clone.js'),
  streaming: () => import('./stream.js'),
}
