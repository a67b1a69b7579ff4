import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { findConfigFile } from '../../../config/file.js'
import { misuse } from '../../../engine/arguments.js'
import { redact } from '../../../redact.js'
import { count, quote, quoteAll } from '../../../words.js'
import { EXIT, note, print } from '../output.js'
import { settingsOf, type TargetFlags } from '../target.js'
import { type DatabaseFacts, inspectDatabase, saveBaseline } from './database.js'
import { findJavaDatasets } from './java.js'
import { findRunner } from './runners.js'
import * as templates from './templates.js'

type Note = string | false | undefined

function create(path: string, text: string): void {
  if (existsSync(path)) return print(`Kept    ${path}`)
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text, { flag: 'wx' })
  print(`Created ${path}`)
}

/** Knows more parameter names than `redact` does, since a config file is usually committed. */
function holdsSecret(url: string): boolean {
  return redact(url) !== url || /[?&][^=&]*(?:pass|pwd|secret|token|key|ssl=%?7?[B{])/i.test(url)
}

function notesOnTables(facts: DatabaseFacts, hadConfig: boolean, baseline: string | undefined): Note[] {
  const [filled, unreadable] = [quoteAll(facts.filled), quoteAll(facts.unreadable)]
  const kept = hadConfig
    ? `These tables hold rows, which a scenario would remove. To spare them, add them to "keep": ${filled}.`
    : `These tables hold rows, so they are listed under "keep": ${filled}. Take out those that scenarios should fill.`
  const saved = `Saved ${count(facts.rows, 'row')} of ${filled}, which every scenario starts with${
    hadConfig ? ` once you add ${quote(baseline ?? '')} to the option "baseline"` : ''
  }. Look for secrets and personal data in that file before you commit it.`
  return [
    filled && (baseline === undefined ? kept : saved),
    baseline !== undefined &&
      facts.triggering.length > 0 &&
      `Loading it fires the triggers of ${quoteAll(facts.triggering)}. If they add rows that the file has too, remove those from the file, or set "triggers" to false.`,
    unreadable &&
      `cucumber-db cannot read all the rows of ${unreadable}, so it cannot clean them. ${
        hadConfig ? 'Add them to "keep".' : 'They are listed under "keep".'
      }`,
    facts.times &&
      `${hadConfig ? 'Add' : 'Check'} ${templates.timesOption(facts.times.forms)} in the config. It follows from ${facts.times.source}.`,
    facts.guardRefusal &&
      `Any scenario that cleans or seeds will be stopped by the guard. ${facts.guardRefusal}`,
  ]
}

export async function init(flags: TargetFlags & { baseline?: boolean }): Promise<number> {
  const runner = await findRunner()
  // The hooks will empty the profile's database, so that is the one to look at.
  const settings = await settingsOf(flags, runner.profile)
  if (flags.baseline && settings.url === undefined)
    throw misuse('--baseline saves the rows of your database, and no "url" is set. Pass --url.')
  const facts = await inspectDatabase(settings)
  const existing = flags.config ?? findConfigFile()
  const isExample = !existing && settings.url === undefined && !runner.profile
  const isUrlWritten = flags.url !== undefined && !existing && !holdsSecret(flags.url)
  // With a baseline in place, the rows may be the last scenario's.
  const savesBaseline = flags.baseline && facts.filled.length > 0 && !settings.baseline.length
  // The file will be read with the new config.
  const times = (!existing && facts.times?.forms) || settings.times
  const baseline = savesBaseline ? await saveBaseline({ ...settings, times }, facts.filled) : undefined
  if (baseline) print(`Created ${baseline.path}`)

  const javaDatasets = findJavaDatasets()
  const configFile = `cucumber-db.config.${runner.isTypeScript ? 'ts' : 'mjs'}`
  // The config comes before the hooks: without its "keep", they would empty those tables.
  if (existing) print(`Kept    ${existing}`)
  else if (isExample) create(configFile, templates.exampleConfig(javaDatasets))
  else {
    const url = isUrlWritten ? flags.url : undefined
    const filled = baseline ? [] : facts.filled
    create(
      configFile,
      templates.serverConfig({ ...facts, url, filled, baseline: baseline?.name, times, javaDatasets }),
    )
  }
  const files = { ...(isExample && templates.EXAMPLE_FILES), ...runner.files(isExample) }
  for (const [path, text] of Object.entries(files)) create(path, text)

  const needsVariable = flags.url !== undefined && !isUrlWritten
  const notes = [
    flags.baseline &&
      !baseline &&
      `No baseline was saved, since ${facts.filled.length ? 'the config has one' : 'no managed table holds rows'}.`,
    ...notesOnTables(facts, existing !== undefined, baseline?.name),
    existing &&
      javaDatasets.length > 0 &&
      !settings.dbunit &&
      `For the Java datasets in ${quoteAll(javaDatasets)}, add that to the option "datasets", and set dbunit: true.`,
    needsVariable &&
      (existing
        ? 'The config file was there already, so --url is not saved in it.'
        : 'The URL holds a secret, so it is not saved. Set CUCUMBER_DB_URL to it; until then, scenarios run on the embedded database.'),
    ...runner.notes,
    settings.url !== undefined &&
      runner.serialFlag &&
      `Parallel workers each get a clone of the database. On a server, that needs the right to create databases. To use the database itself, run the tests with ${runner.serialFlag}.`,
    runner.next && `Next: ${needsVariable ? 'set CUCUMBER_DB_URL, and run ' : ''}${runner.next}`,
  ]
  for (const text of notes) if (text) note(text)
  return runner.next ? EXIT.ok : EXIT.finding
}
