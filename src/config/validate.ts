import * as v from 'valibot'
import { DATABASE_SCHEMES, kindOfUrl } from '../dialects/registry.js'
import { CucumberDbError } from '../errors.js'
import { TIME_FORMS } from '../rows/values/time-forms.js'
import { isTimeZone } from '../rows/values/time-zone.js'
import { quote, suggest } from '../words.js'
import type { Config } from './options.js'

// Each message says what the option takes. None repeats the value given, which may be a secret.
const text = (takes: string): v.GenericSchema => v.pipe(v.string(takes), v.nonEmpty(takes))
const NAMES = 'a name or a list of names'
const names = v.union([text(NAMES), v.array(text(NAMES), NAMES)], NAMES)
const flag = v.boolean('true or false')
const MILLISECONDS = 'a positive whole number of milliseconds'
const milliseconds = v.pipe(
  v.number(MILLISECONDS),
  v.integer(MILLISECONDS),
  v.minValue(1, MILLISECONDS),
  v.maxValue(2e9, MILLISECONDS),
)
const functions = v.record(v.string(), v.function('a function'), 'an object of functions')
const oneOf = (...values: string[]): v.GenericSchema =>
  v.picklist(values, `one of ${values.map(quote).join(', ')}`)
const URL_FORM = `a URL that starts with ${DATABASE_SCHEMES.join(', ')}, http:// or https://`
const url = v.pipe(
  v.string(URL_FORM),
  v.check((given) => kindOfUrl(given) !== undefined || /^https?:\/\//i.test(given), URL_FORM),
)
const TIME_FORM = `one of ${TIME_FORMS.map(quote).join(', ')}`
const timeForm = v.picklist(TIME_FORMS, TIME_FORM)
const ZONE = 'a time zone name such as "Europe/Berlin"'

function objectOf(entries: v.ObjectEntries): v.GenericSchema {
  return v.pipe(
    v.custom<Record<string, unknown>>(
      (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
      'an object',
    ),
    v.partial(v.strictObject(entries, (issue) => suggest(String(issue.input), Object.keys(entries)))),
  )
}

const OPTIONS = {
  url,
  applicationUrl: url,
  datasets: names,
  migrate: v.union([text('a path'), v.function()], 'the path of an SQL file or folder, or a function'),
  schemas: names,
  keep: names,
  manage: names,
  backup: v.union([flag, v.literal('required')], 'true, false or "required"'),
  baseline: names,
  clean: oneOf('before', 'after', 'both', 'never'),
  rollback: flag,
  reuse: v.union([flag, v.literal('snapshot')], 'true, false or "snapshot"'),
  triggers: flag,
  sequences: v.record(v.string(), names, 'an object of sequences'),
  ids: oneOf('restart', 'continue'),
  settle: v.union([names, v.function(), v.literal(false)], 'a query, a list of queries, a function or false'),
  unwatched: names,
  onConnect: v.union([names, v.function()], 'SQL, a list of SQL, or a function'),
  dangerouslyAllow: names,
  disableConstraints: flag,
  timeZone: v.pipe(v.string(ZONE), v.check(isTimeZone, ZONE)),
  now: v.union([v.string(), v.date()], 'a timestamp such as "2024-01-31T13:45:00Z", or a Date'),
  timeout: milliseconds,
  lockTimeout: milliseconds,
  ignore: names,
  defaults: v.record(
    v.string(),
    v.record(v.string(), v.unknown(), 'an object of columns'),
    'an object of tables',
  ),
  fill: flag,
  scripts: v.union([flag, functions], 'true, false or an object of functions'),
  tokens: functions,
  replacements: v.record(
    v.string(),
    v.union(
      [v.string(), v.number(), v.bigint(), flag, v.date(), v.null(), v.function()],
      'a value, null or a function',
    ),
    'an object of values by placeholder',
  ),
  dbunit: flag,
  matchers: functions,
  formats: functions,
  operations: functions,
  encoding: text('the name of an encoding'),
  decimalSeparator: oneOf('.', ','),
  dateOrder: oneOf('DMY', 'MDY'),
  bytes: oneOf('text', 'base64'),
  times: v.union([timeForm, v.record(v.string(), timeForm)], `${TIME_FORM}, or an object of them by column`),
  token: text('a text'),
}
const TAGGED = { ...OPTIONS, onConnect: v.never('outside "tags", since a connection serves many scenarios') }
const CONNECTION = {
  ...OPTIONS,
  tags: v.record(v.string(), objectOf(TAGGED), 'an object of tag expressions'),
  only: text('a tag expression'),
}
const CONFIG = objectOf({
  ...CONNECTION,
  connections: v.record(v.string(), objectOf(CONNECTION), 'an object of databases by name'),
})

/** `origin` names where the options were written. */
export function validateConfig(config: unknown, origin: string): Config {
  const { issues } = v.safeParse(CONFIG, config)
  if (!issues) return config as Config
  const problems = issues.map((issue) => {
    const path = v.getDotPath(issue)
    if (issue.type === 'strict_object') return `There is no option ${quote(path ?? '')}.${issue.message}`
    return `${path ? `The option ${quote(path)}` : 'The options'} must be ${issue.message}.`
  })
  throw new CucumberDbError('CONFIG_INVALID', problems.join(' '), { place: { file: origin } })
}
