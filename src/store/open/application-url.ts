import { namesEndpoint, type Settings } from '../../config/settings.js'
import { kindOfUrl } from '../../dialects/registry.js'
import { parseServerUrl, withPath } from '../../dialects/url.js'
import { CucumberDbError } from '../../errors.js'

export function refuseStrayApplicationUrl({ url, applicationUrl }: Settings): void {
  if (applicationUrl === undefined || namesEndpoint(url)) return
  if (url !== undefined && kindOfUrl(url) === kindOfUrl(applicationUrl)) return
  throw new CucumberDbError(
    'CONFIG_INVALID',
    'The option "applicationUrl" must lead to the same database as "url", with the application\'s role. Set "url" to that database too, or remove "applicationUrl".',
  )
}

/** `applicationUrl` with our database put in, so that the application never works on another one than the steps. */
export function onDatabaseOf(applicationUrl: string, own: string): string {
  return (
    kindOfUrl(own)?.withDatabaseOf?.(applicationUrl, own) ??
    withPath(applicationUrl, parseServerUrl(own).path)
  )
}
