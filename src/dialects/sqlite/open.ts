import { existsSync, mkdirSync, mkdtempSync, realpathSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import type { Catalog } from '../../rows/schema/model.js'
import type { Access, AccessOptions } from '../kind.js'
import { sqliteDialect } from './dialect.js'
import { openFile, refuseMissing, sqliteDriver } from './driver.js'
import { removeQuietly } from './file-lock.js'
import { findLibrary, type SqliteLibrary, warnOfOtherLibraries } from './libraries.js'
import { timeForms } from './types.js'
import { isInMemory, pathOf, withPath } from './url.js'

/** Tools that do not store times as plain text, by the table that each leaves. */
const TIME_ADVICE = new Map([
  ['_prisma_migrations', "Prisma stores them as 'milliseconds', or as 'iso-offset' through a driver adapter"],
  ['knex_migrations', "Knex stores a Date as 'milliseconds'"],
  ['SequelizeMeta', "Sequelize stores them as 'text-offset'"],
])

function warnOfUnknownTimes({ tables }: Pick<Catalog, 'tables'>, { times, warn }: AccessOptions): void {
  const advice = tables.map(({ name }) => TIME_ADVICE.get(name)).find(Boolean)
  const own = tables.filter(({ name }) => !TIME_ADVICE.has(name))
  if (
    !advice ||
    Object.keys(times).length ||
    !own.some(({ columns }) => columns.some(({ type }) => type.kind === 'timestamp'))
  )
    return
  warn(
    'TIMES_UNKNOWN',
    `Times are seeded as text, such as 2024-01-31 13:45:00, but ${advice}. Queries that compare the two go wrong. ` +
      'Set the option "times" to the form that your application writes.',
  )
}

function accessTo(
  library: SqliteLibrary,
  path: string,
  options: AccessOptions,
): Required<Omit<Access, 'url'>> {
  const timeFormOf = timeForms(options.times)
  // The guard has to see the file's own name, not that of a link to it.
  const dialect = sqliteDialect(library, basename(realpathSync(path)), timeFormOf)
  warnOfOtherLibraries(library, options.warn)
  return {
    driver: sqliteDriver(library, realpathSync(path), timeFormOf),
    dialect: {
      ...dialect,
      async readCatalog(runner) {
        const catalog = await dialect.readCatalog(runner)
        warnOfUnknownTimes(catalog, options)
        return catalog
      },
    },
    // The application may have loaded its library in the meantime.
    dispose: () => Promise.resolve(warnOfOtherLibraries(library, options.warn)),
  }
}

/** A database in memory belongs to one connection, and we need several. A temporary file stands in for it. */
function openTemporary(library: SqliteLibrary, url: string, options: AccessOptions): Access {
  const folder = mkdtempSync(join(tmpdir(), 'cucumber-db-'))
  const path = join(folder, 'memory_test.db')
  const remove = (): void => {
    process.off('exit', remove)
    removeQuietly(folder, { recursive: true, maxRetries: 2 })
  }
  process.on('exit', remove)
  openFile(library, path).close()
  const access = accessTo(library, path, options)
  return {
    ...access,
    url: () => Promise.resolve(withPath(url.replace(/\?.*/s, ''), path)),
    dispose: () => access.dispose().then(remove),
  }
}

export function openSqlite(url: string, options: AccessOptions): Access {
  const library = findLibrary()
  if (isInMemory(url)) return openTemporary(library, url, options)
  const path = pathOf(url)
  if (options.mayCreate && !existsSync(path)) {
    options.approve(basename(path))
    mkdirSync(dirname(path), { recursive: true })
    openFile(library, path).close()
  }
  refuseMissing(path)
  return accessTo(library, path, options)
}
