import type { StepContext } from '../../../engine/context.js'
import type { Column, Table } from '../../../rows/schema/model.js'
import { unmarked } from '../../../rows/values/stored.js'
import { formOfTime, isCounted, type TimeForm } from '../../../rows/values/time-forms.js'
import { manifestFor } from './manifest.js'

export interface TimesFound {
  /** The option `times`. */
  forms: Record<string, TimeForm>
  /** What told. */
  source: string
}

const SAMPLE_ROWS = 100

/** How each package stores a time in a column declared for times. The first that the project has counts. */
const ORMS: [name: RegExp, form: TimeForm][] = [
  [/^sequelize$|^@sequelize\/core$/, 'text-offset'],
  [/^typeorm$/, 'text-ms'],
  [/^@prisma\/adapter-(?:better-sqlite3|libsql)$/, 'iso-offset'],
  [/^@prisma\/client$|^knex$|^@mikro-orm\/core$/, 'milliseconds'],
]

/** Drizzle's `timestamp` is an integer of seconds. */
const COUNTS_SECONDS = 'drizzle-orm'
const NAMES_A_TIME = /(?:^|_)(?:at|time|timestamp|date)$|[a-z](?:At|Time|Timestamp|Date)$/
/** From 2001 to 2096. A smaller number is more likely a duration or a date such as 20240131. */
const LIKELY_SECONDS = { first: 1e9, last: 4e9 }

function isCandidate({ name, type }: Column): boolean {
  return !!type.loose && (type.kind === 'timestamp' || (type.kind === 'integer' && NAMES_A_TIME.test(name)))
}

function formIn({ type }: Column, stored: string): TimeForm | undefined {
  const form = formOfTime(stored)
  if (type.kind === 'timestamp') return form
  const seconds = Number(stored) / (form === 'milliseconds' ? 1000 : 1)
  return isCounted(form) && seconds >= LIKELY_SECONDS.first && seconds <= LIKELY_SECONDS.last
    ? form
    : undefined
}

/** Plain text counts least: a column's default writes it, whatever the application does. */
function commonest(forms: readonly (TimeForm | undefined)[]): TimeForm | undefined {
  const counts = new Map<TimeForm, number>()
  for (const form of forms) if (form) counts.set(form, form === 'text' ? 0 : (counts.get(form) ?? 0) + 1)
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0]
}

/** For each column that may hold times: whether it holds any value, and the form of those. */
async function sampleColumns({
  opened,
  call,
  schema,
}: StepContext): Promise<{ table: Table; column: Column; isEmpty: boolean; form: TimeForm | undefined }[]> {
  const chosen = schema.managed
    .map((table) => ({ table, columns: table.columns.filter(isCandidate) }))
    .filter(({ table, columns }) => columns.length && !table.unreadable)
  const samples = await opened.store.read(
    call,
    chosen.map(({ table, columns }) => ({
      table: table.id,
      columns: columns.map(({ name }) => name),
      limit: SAMPLE_ROWS,
    })),
  )
  return chosen.flatMap(({ table, columns }, index) =>
    columns.map((column, at) => {
      const values = samples[index]!.flatMap((row) => row[at] ?? [])
      const form = commonest(values.map((text) => formIn(column, unmarked(text))))
      return { table, column, isEmpty: !values.length, form }
    }),
  )
}

/** The option `times` that the stored values suggest, and else the project's packages. Undefined if the default fits. */
export async function findTimes(context: StepContext): Promise<TimesFound | undefined> {
  const { dependencies, devDependencies } = manifestFor(process.cwd())
  const packages = Object.keys({ ...dependencies, ...devDependencies })
  const sampled = await sampleColumns(context)
  const declared = sampled.filter(({ column }) => column.type.kind === 'timestamp')
  const sources = new Set<string>()
  const from = (source: string, form: TimeForm | undefined): TimeForm | undefined => {
    if (form) sources.add(source)
    return form
  }
  const [orm, ormForm] =
    ORMS.flatMap(([pattern, form]) =>
      packages.filter((name) => pattern.test(name)).map((name) => [name, form] as const),
    )[0] ?? []
  const stored = commonest(declared.map(({ form }) => (form === 'text' ? undefined : form)))
  const usual = declared.length
    ? (from('the stored values', stored) ?? from(`the package ${orm}`, ormForm))
    : undefined
  const forms: TimesFound['forms'] = {}
  for (const { table, column, isEmpty, form } of sampled) {
    const isGuessed =
      isEmpty &&
      column.type.kind === 'integer' &&
      packages.includes(COUNTS_SECONDS) &&
      /(?:_at|At)$/.test(column.name)
    const differs = column.type.kind === 'integer' || (form !== usual && form !== 'text')
    const own = isGuessed
      ? from(`the package ${COUNTS_SECONDS}`, 'seconds')
      : from('the stored values', differs ? form : undefined)
    if (own) forms[`${table.name}.${column.name}`] = own
  }
  if (usual) forms['*'] = usual
  return sources.size ? { forms, source: [...sources].join(' and ') } : undefined
}
