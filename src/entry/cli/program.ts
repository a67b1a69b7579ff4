import { createRequire } from 'node:module'
import { Command, InvalidArgumentError, Option } from 'commander'
import { EXPORT_FORMATS } from '../../engine/export/formats.js'
import { MODES } from '../../engine/dataset-check.js'
import type { StepReader } from '../../scenario/gherkin/step.js'
import { splitList } from '../../words.js'
import { OPERATIONS } from '../../store/operations/operation-names.js'
import { hideSecretArguments } from './secrets.js'

const DEFAULT_PORT = 7357

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

function collectNames(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...splitList(value)]
}

function portNumber(value: string): number {
  if (/^\d{1,5}$/.test(value) && Number(value) < 65536) return Number(value)
  throw new InvalidArgumentError('A port is a number from 0 to 65535.')
}

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  cucumber-db ${line}`).join('\n')}`
}

/** Each command's code is loaded only when it runs. `finish` is given its exit code. */
export function buildProgram(
  args: readonly string[],
  readStep: StepReader,
  finish: (exitCode: number) => void,
): Command {
  const { version } = createRequire(import.meta.url)('cucumber-db/package.json') as { version: string }
  const program = new Command('cucumber-db')
    .description('Seed, clean, verify and export the database of a Cucumber suite.')
    .version(version)
    .option('--url <url>', 'the database; overrides CUCUMBER_DB_URL and the config file')
    .option('--config <file>', 'a config file other than cucumber-db.config.*')
    .option('--connection <name>', 'a database under the option "connections"')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(hideSecretArguments(text, args)) })
    .showHelpAfterError('Add --help for the options and examples.')
    .exitOverride()
    .addHelpText(
      'after',
      `${examples('init', 'export datasets/cars.yml --tables car --follow', 'seed cars.yml', 'check')}\n\n` +
        'Exit code: 0 for success, 1 for a difference or finding, 2 for any other error.',
    )
  const command = (usage: string, description: string, ...lines: string[]): Command =>
    program
      .command(usage)
      .description(description)
      .addHelpText('after', examples(...lines))

  command(
    'init',
    'set up this project; existing files are not changed',
    'init',
    'init --url postgres://localhost/shop_test',
    'init --url sqlite:shop_test.db --baseline',
  )
    .option(
      '--baseline',
      'save the rows that are there as a dataset for every scenario, instead of keeping their tables',
    )
    .action(async (_, self: Command) =>
      finish(await (await import('./init/init.js')).init(self.optsWithGlobals())),
    )

  command(
    'seed <datasets...>',
    'empty the database, then load datasets',
    'seed users.yml cars.yml',
    'seed ./demo/cars.xml --operation refresh',
  )
    .option(
      '--operation <name>',
      `apply this operation, and do not empty the database: ${OPERATIONS.join(', ')}, or your own`,
    )
    .option('--no-triggers', 'load exactly the listed rows and values, as if no trigger had fired')
    .action(async (names: string[], _, self: Command) =>
      finish(await (await import('./rows.js')).seed(names, self.optsWithGlobals())),
    )

  command('clean', 'empty every managed table', 'clean --dry-run', 'clean')
    .option('--dry-run', 'change nothing, and list the tables that would be emptied or kept')
    .action(async (_, self: Command) =>
      finish(await (await import('./clean.js')).clean(self.optsWithGlobals())),
    )

  command(
    'restore [id]',
    'bring back rows that were saved before cleaning; default: the latest backup of your own rows',
    'restore',
    'restore --list',
    'restore 20250131-134500-9f3c --tables country,currency',
  )
    .option('--list', 'change nothing, and list the backups of this database')
    .option(
      '--tables <names>',
      'only these tables, comma separated (default: all that were saved)',
      collectNames,
    )
    .action(async (id: string | undefined, _, self: Command) =>
      finish(await (await import('./restore.js')).restore(id, self.optsWithGlobals())),
    )

  command(
    'verify <datasets...>',
    'compare the database with datasets',
    'verify after.yml',
    'verify after.yml --mode contains --ignore id,car.price',
  )
    .addOption(new Option('--mode <mode>', 'how much has to match').choices(MODES).default('exact'))
    .option('--ignore <columns>', 'columns not to compare, comma separated', collectNames)
    .action(async (names: string[], _, self: Command) =>
      finish(await (await import('./rows.js')).verify(names, self.optsWithGlobals())),
    )

  command(
    'export <file>',
    'save rows as a dataset; given a range descriptor, save each of its ranges',
    'export datasets/all.yml',
    'export datasets/costly.xlsx --tables car --where "price > 50000" --follow',
    'export datasets/shop.json --where "car: id < 10" --query "owner: select id, name from owner"',
    'export datasets/tables/ --format csv',
  )
    .option(
      '--tables <names>',
      'tables or views, comma separated; * is a wildcard (default: all managed tables)',
      collectNames,
    )
    .option(
      '--where <condition>',
      'SQL condition for each of --tables, or "table: condition"; repeatable',
      collect,
    )
    .option('--query <select>', 'a SELECT, or "table: select"; repeatable', collect)
    .option('--children', 'add the rows that refer to the chosen rows, and theirs')
    .option('--follow', 'add the parent rows that the chosen rows need')
    .addOption(new Option('--format <format>', 'default: by the extension').choices(EXPORT_FORMATS))
    .option('--force', 'replace the file even if it is not a dataset, or if there are no rows to export')
    .action(async (file: string, _, self: Command) =>
      finish(await (await import('./export.js')).exportTo(file, self.optsWithGlobals())),
    )

  command(
    'check',
    'check datasets, steps and tags against the schema; changes nothing',
    'check',
    'check --profile ci --json',
  )
    .option('--json', 'print the findings as JSON')
    .option('--profile <name>', "a profile of Cucumber's config; repeatable", collect)
    .action(async (_, self: Command) =>
      finish(await (await import('./check.js')).check(self.optsWithGlobals(), readStep)),
    )

  command(
    'schema [file]',
    'describe the tables for editors and compilers',
    'schema datasets/dataset.schema.json',
    'schema datasets/dataset.dtd',
    'schema --format typescript',
  )
    .addOption(
      new Option('--format <format>', 'default: by the extension, else json-schema').choices([
        'json-schema',
        'dtd',
        'typescript',
      ]),
    )
    .option('--force', 'replace the file even if this command did not write it')
    .action(async (file: string | undefined, _, self: Command) =>
      finish(await (await import('./schema.js')).writeSchema(file, self.optsWithGlobals())),
    )

  command(
    'serve',
    'let a suite use the database over HTTP; needs CUCUMBER_DB_TOKEN or the option "token"',
    'serve --url postgres://localhost/shop_test',
    'serve --port 8080 --allow-sql',
  )
    .option('--port <number>', 'the port to listen on; 0 picks a free one', portNumber, DEFAULT_PORT)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--allow-sql', "run a client's queries, scripts and range criteria")
    .action(async (_, self: Command) =>
      finish(await (await import('./serve.js')).serve(self.optsWithGlobals())),
    )

  return program
}
