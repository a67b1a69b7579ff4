import type { Action, Check } from '../../engine/requests.js'
import { CucumberDbError, type Place } from '../../errors.js'
import { isSqlFile, quote, splitList, suggest } from '../../words.js'
import type { WrittenTag } from '../written.js'

export const SWITCHES = [
  '@db:off',
  '@db:no-clean',
  '@db:clean-after',
  '@db:rollback',
  '@whitebox',
  '@blackbox',
] as const
export const FILE_TAGS = ['@dataset:', '@expect:', '@teardown:'] as const
const NEARLY_A_SWITCH = /^@db(?::|[-_.=]?(?:off|no.?clean|clean.?after|rollback)$)/i
const NEARLY_A_FILE_TAG = /^@(?:datasets?|expect(?:s|ed)?|tear-?downs?)[:=](.*)/is

export interface Tagged<Request> {
  request: Request
  place: Place
}

/** What a scenario's tags ask for, outermost first. */
export interface Tags {
  names: string[]
  switches: Set<(typeof SWITCHES)[number]>
  datasets: Tagged<Action>[]
  expectations: Tagged<Check>[]
  teardowns: Tagged<Action>[]
}

/** Loading or running a file, by its extension. */
function actionFor(file: string, operation?: string, unnamed?: 'delete-all'): Action {
  if (isSqlFile(file)) return { kind: 'script', sql: file }
  return {
    kind: 'load',
    input: { kind: 'source', source: splitList(file) },
    operation,
    ...(unnamed ? { unnamed } : {}),
  }
}

function addFileTag(tags: Tags, kind: (typeof FILE_TAGS)[number], name: string, place: Place): void {
  const [file, operation, ...more] = name.slice(kind.length).split(/(?<!\bclasspath):/)
  const takesOperation = kind !== '@expect:' && !isSqlFile(file!)
  if (!file || more.length || operation === '' || (operation && !takesOperation)) {
    const form =
      kind === '@expect:'
        ? `${kind}after.yml`
        : `${kind}cars.yml, ${kind}cars.yml:refresh or ${kind}script.sql`
    throw new CucumberDbError('TAG_INVALID', `The tag ${quote(name)} should be written as ${form}.`, {
      place,
    })
  }
  if (kind === '@dataset:') tags.datasets.push({ request: actionFor(file, operation), place })
  else if (kind === '@teardown:')
    tags.teardowns.push({ request: actionFor(file, operation, 'delete-all'), place })
  else
    tags.expectations.push({
      request: { kind: 'dataset', source: splitList(file), mode: 'exact', ignore: [] },
      place,
    })
}

export function rollbackInBlackbox(place: Place): CucumberDbError {
  return new CucumberDbError(
    'TAG_INVALID',
    'A @blackbox scenario cannot use rollback: the application runs elsewhere, and would not see rows that are never committed. Drop one of the two.',
    { place },
  )
}

export function readTags(written: readonly WrittenTag[]): Tags {
  const names = [...new Set(written.map(({ name }) => name))]
  const tags: Tags = { names, switches: new Set(), datasets: [], expectations: [], teardowns: [] }
  const placeOf = (name: string): Place => written.find((tag) => tag.name === name)!.place
  for (const name of names) {
    const known = SWITCHES.find((each) => each === name)
    const kind = FILE_TAGS.find((prefix) => name.startsWith(prefix))
    if (known) tags.switches.add(known)
    else if (kind) addFileTag(tags, kind, name, placeOf(name))
    else if (NEARLY_A_SWITCH.test(name) || NEARLY_A_FILE_TAG.test(name)) {
      const rest = NEARLY_A_FILE_TAG.exec(name)?.[1]
      const nearest = suggest(
        name,
        rest === undefined ? SWITCHES.slice(0, 4) : FILE_TAGS.map((prefix) => prefix + rest),
      )
      throw new CucumberDbError('TAG_INVALID', `There is no tag ${quote(name)}.${nearest}`, {
        place: placeOf(name),
      })
    }
  }
  if (tags.switches.has('@blackbox') && tags.switches.has('@db:rollback'))
    throw rollbackInBlackbox(placeOf('@db:rollback'))
  return tags
}
