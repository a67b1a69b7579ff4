import { hostAndPort, parseServerUrl } from '../url.js'

const SEARCH_PATH_OPTION = /(?:-c\s*|--)search[_-]path=((?:\\.|[^\s\\])*)/g
const SCHEMA_NAME = /"((?:[^"]|"")*)"|([^,\s]+)/g

export function address(url: string): string {
  const { host, port, parameters } = parseServerUrl(url)
  const { PGHOST, PGPORT } = process.env
  return hostAndPort(
    parameters.get('host') || host || PGHOST || 'localhost',
    parameters.get('port') || port || PGPORT || '5432',
  )
}

/** The names in a `search_path`, where those without quotes count in lower case. */
function namesIn(searchPath: string): string[] {
  return [...searchPath.matchAll(SCHEMA_NAME)]
    .map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain!.toLowerCase())
    .filter((name) => name !== '$user' && !name.startsWith('pg_'))
}

/** From libpq's `options`, or from the parameters that Prisma, JDBC and some other clients read. */
export function schemasNamedBy(url: string): string[] {
  const { parameters } = parseServerUrl(url)
  const option = [...(parameters.get('options') ?? '').matchAll(SEARCH_PATH_OPTION)].at(-1)?.[1]
  if (option !== undefined) return namesIn(option.replace(/\\(.)/g, '$1'))
  const schema = parameters.get('schema')
  if (schema) return [schema]
  return namesIn(parameters.get('currentSchema') ?? parameters.get('search_path') ?? '')
}
