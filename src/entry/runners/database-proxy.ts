import type { Database } from '../../engine/database.js'

/** A Database that looks up each member when it is used, so `resolve` may throw or change its answer. */
export function databaseProxy(resolve: (member: keyof Database) => unknown): Database {
  return new Proxy({} as Database, {
    // Runners probe values for `then` and for symbols, which must not count as a use.
    get: (_, member) =>
      typeof member === 'symbol' || member === 'then' ? undefined : resolve(member as keyof Database),
  })
}
