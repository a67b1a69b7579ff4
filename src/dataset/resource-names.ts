import { sep } from 'node:path'

const RESOURCE_PREFIX = /^(?:classpath\*?:)?\/*/i

/** `classpath:/cars.xml` as `cars.xml`. */
export function withoutResourcePrefix(name: string): string {
  return name.replace(RESOURCE_PREFIX, '')
}

/**
 * What a Java resource name may mean inside a folder. It counts from the root of the classpath, which is that
 * folder or one above it: in `resources/datasets`, `datasets/cars.xml` is `cars.xml`.
 */
export function resourceNamesIn(folder: string, name: string): string[] {
  const parts = withoutResourcePrefix(name).split(/[/\\]/)
  const above = folder.split(sep)
  return parts.flatMap((_, count) =>
    parts.slice(0, count).every((part, at) => part === above.at(at - count))
      ? parts.slice(count).join('/')
      : [],
  )
}
