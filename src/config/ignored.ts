import type { Warn } from '../warnings.js'
import { quote, quoteAll } from '../words.js'
import { type ConfigFile, SPARING_OPTIONS } from './file.js'
import { DEFAULT_CONNECTION, droppedKeep } from './layers.js'
import type { Config } from './options.js'

/** Warns of options that would spare tables, and that `merged`, the options in force, does not have. */
export function warnOfIgnoredOptions(file: ConfigFile, merged: Config, warn: Warn): void {
  for (const name of [DEFAULT_CONNECTION, ...Object.keys(file.config.connections ?? {})]) {
    const dropped = droppedKeep(file.config, merged, name)
    if (!dropped.length) continue
    warn(
      'KEEP_REPLACED',
      `The config file keeps ${quoteAll(dropped)}, but the "keep" in worldParameters.db replaces the file's and leaves that out. It is emptied unless you list it there too.`,
    )
  }
  for (const name of SPARING_OPTIONS.filter((option) => merged[option] === undefined)) {
    if (file.ignoredExports.includes(name))
      warn(
        'OPTION_IGNORED',
        `The config file exports ${quote(name)} by name, but only its default export is read. Put it there.`,
      )
    const variable = `CUCUMBER_DB_${name.toUpperCase()}`
    if (process.env[variable])
      warn('OPTION_IGNORED', `${variable} is not read. Set the option ${quote(name)} in the config file.`)
  }
}
