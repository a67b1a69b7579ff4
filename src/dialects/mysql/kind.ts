import type { DatabaseKind } from '../kind.js'
import { hostAndPort, parseServerUrl } from '../url.js'
import { grammar } from './grammar.js'
import { resultType } from './result-types.js'

export const mysql: DatabaseKind = {
  name: 'mysql',
  schemes: ['mysql://', 'mariadb://'],
  grammar,
  resultType,
  address(url) {
    const { host, port, parameters } = parseServerUrl(url)
    return parameters.get('socketPath') ?? hostAndPort(host || 'localhost', port || '3306')
  },
  completeCatalog: (catalog) => ({ ...catalog, ownSchema: catalog.database }),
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
