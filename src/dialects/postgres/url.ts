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

function searchPathOption(parameters: URLSearchParams): string | undefined {
  return [...(parameters.get('options') ?? '').matchAll(SEARCH_PATH_OPTION)]
    .at(-1)?.[1]
    ?.replace(/\\(.)/g, '$1')
}

/** Whether the driver passes a `search_path` from this URL to the server. */
export function setsSearchPath(url: string): boolean {
  return searchPathOption(parseServerUrl(url).parameters) !== undefined
}

/** From libpq's `options`, or the parameters of Prisma, JDBC and others. `public` alone says nothing: tools write it by default. */
export function schemasNamedBy(url: string): string[] | undefined {
  const { parameters } = parseServerUrl(url)
  const schema = parameters.get('schema')
  const path =
    searchPathOption(parameters) ?? parameters.get('currentSchema') ?? parameters.get('search_path')
  const names = path === null && schema ? [schema] : namesIn(path ?? '')
  return names.some((name) => name !== 'public') ? names : undefined
}
