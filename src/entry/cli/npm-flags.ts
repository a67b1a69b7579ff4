import { kindOfUrl } from '../../dialects/registry.js'
import { misuse } from '../../engine/arguments.js'
import { note } from './output.js'

// `npm run clean --dry-run` gives the flag to npm, which runs the script without it and sets a variable.

/**
 * Throws if npm took a flag without which the command would delete more, or in another database. A script may
 * also use such a flag for something else, so only those count that are unlikely to have another meaning.
 */
export function refuseFlagTakenByNpm(
  name: 'url' | 'connection' | 'operation' | 'list' | 'tables',
  given: unknown,
): void {
  const value = process.env[`npm_config_${name}`]
  if (
    given !== undefined ||
    !value ||
    (name === 'url' && (!kindOfUrl(value) || value === process.env['CUCUMBER_DB_URL']))
  )
    return
  throw misuse(
    `npm took --${name} for itself, so this command did not get it. Put -- before the flags, as in "npm run <script> -- --${name} …". Nothing was changed.`,
  )
}

export function npmTookDryRun(): boolean {
  if (process.env['npm_config_dry_run'] !== 'true') return false
  note('npm was given --dry-run, so this is a dry run too.')
  return true
}
