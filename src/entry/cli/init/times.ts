import { groupBy } from '../../../collections.js'
import type { StepContext } from '../../../engine/context.js'
import type { Column } from '../../../rows/schema/model.js'
import { unmarked } from '../../../rows/values/stored.js'
import { formOfTime, isCounted, type TimeForm } from '../../../rows/values/time-forms.js'
import { manifestFor } from './manifest.js'

export interface TimesFound {
  /** The option `times`. */
  forms: Record<string, TimeForm>
  /** What told. */
  source: string
}

interface Clue {
  form: TimeForm
  source: string
}

/** A column that may hold times. */
interface ColumnSample {
  /** With its table's. */
  name: string
  isInteger: boolean
  isEmpty: boolean
  form: TimeForm | undefined
}

const SAMPLE_ROWS = 100
const STORED_VALUES = 'the stored values'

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

/** Plain text tells nothing: a column's default writes it, whatever the application does. */
function commonest(forms: readonly (TimeForm | undefined)[]): TimeForm | undefined {
  const telling = forms.filter((form) => form && form !== 'text')
  return [...groupBy(telling, (form) => form).values()].sort((a, b) => b.length - a.length)[0]?.[0]
}

async function sampleColumns({ opened, call, schema }: StepContext): Promise<ColumnSample[]> {
  const chosen = schema.managed
    .map((table) => ({ table, columns: table.columns.filter(isCandidate) }))
    .filter(({ table, columns }) => columns.length && !table.unreadable)
  const requests = chosen.map(({ table, columns }) => ({
    table: table.id,
    columns: columns.map(({ name }) => name),
    limit: SAMPLE_ROWS,
  }))
  const rows = await opened.store.read(call, requests)
  return chosen.flatMap(({ table, columns }, index) =>
    columns.map((column, at) => {
      const values = rows[index]!.flatMap((row) => row[at] ?? [])
      return {
        name: `${table.name}.${column.name}`,
        isInteger: column.type.kind === 'integer',
        isEmpty: !values.length,
        form: commonest(values.map((text) => formIn(column, unmarked(text)))),
      }
    }),
  )
}

/** For the columns that are declared as times. */
function usualForm(samples: readonly ColumnSample[], packages: readonly string[]): Clue | undefined {
  const declared = samples.filter(({ isInteger }) => !isInteger)
  const stored = commonest(declared.map(({ form }) => form))
  if (stored) return { form: stored, source: STORED_VALUES }
  for (const [pattern, form] of declared.length ? ORMS : []) {
    const orm = packages.find((name) => pattern.test(name))
    if (orm) return { form, source: `the package ${orm}` }
  }
  return undefined
}

/** For a column that the `usual` form does not cover. */
function ownForm(
  { name, isInteger, isEmpty, form }: ColumnSample,
  usual: TimeForm | undefined,
  packages: readonly string[],
): Clue | undefined {
  if (form) return isInteger || form !== usual ? { form, source: STORED_VALUES } : undefined
  const isDrizzles = isInteger && isEmpty && /(?:_at|At)$/.test(name) && packages.includes(COUNTS_SECONDS)
  return isDrizzles ? { form: 'seconds', source: `the package ${COUNTS_SECONDS}` } : undefined
}

/** The option `times` that the stored values suggest, and else the project's packages. Undefined if the default fits. */
export async function findTimes(context: StepContext): Promise<TimesFound | undefined> {
  const { dependencies, devDependencies } = manifestFor(process.cwd())
  const packages = Object.keys({ ...dependencies, ...devDependencies })
  const samples = await sampleColumns(context)
  const usual = usualForm(samples, packages)
  const clues = samples.flatMap((sample): [string, Clue][] => {
    const own = ownForm(sample, usual?.form, packages)
    return own ? [[sample.name, own]] : []
  })
  if (usual) clues.push(['*', usual])
  if (!clues.length) return undefined
  return {
    forms: Object.fromEntries(clues.map(([columns, { form }]) => [columns, form])),
    source: [...new Set(clues.map(([, { source }]) => source))].join(' and '),
  }
}
