import type { KyselyPlugin } from 'kysely'
import { types } from 'node:util'

type Realm = Pick<typeof globalThis, 'Array' | 'Date' | 'Object'>

/**
 * Jest runs tests in a sandbox with its own Date, Array and Object. This rebuilds query results with those,
 * so that `instanceof Date` and `toStrictEqual` hold there.
 */
export function sandboxResults(realm: Realm): KyselyPlugin {
  // Read now, before fake timers can replace Date.
  const { Array: SandboxArray, Date: SandboxDate, Object: SandboxObject } = realm
  const rebuild = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value
    if (types.isDate(value)) return new SandboxDate(value.getTime())
    if (Array.isArray(value)) return SandboxArray.from(value, rebuild)
    if (Object.getPrototypeOf(value) !== Object.prototype) return value
    return SandboxObject.fromEntries(Object.entries(value).map(([key, item]) => [key, rebuild(item)]))
  }
  return {
    transformQuery: ({ node }) => node,
    transformResult: ({ result }) =>
      Promise.resolve({ ...result, rows: rebuild(result.rows) as typeof result.rows }),
  }
}

/**
 * Makes errors from outside the sandbox pass `instanceof Error` inside it, and `instanceof TypeError` and the like.
 * They are not rebuilt: no plugin sees an error, and Kysely throws its own.
 */
export function recogniseOuterErrors(realm: typeof globalThis): void {
  const isInstance = Function.prototype[Symbol.hasInstance]
  // The classes that extend Error inherit this.
  function hasInstance(this: ErrorConstructor, value: unknown): boolean {
    const name = this.name as 'Error'
    return isInstance.call(this, value) || (realm[name] === this && isInstance.call(globalThis[name], value))
  }
  Object.defineProperty(realm.Error, Symbol.hasInstance, { value: hasInstance, configurable: true })
}
