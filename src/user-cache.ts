import { homedir } from 'node:os'
import { join } from 'node:path'

/** The folder that holds the user's caches. Throws if the user has no home. */
export function userCacheFolder(): string {
  return process.env['XDG_CACHE_HOME'] || process.env['LOCALAPPDATA'] || join(homedir(), '.cache')
}
