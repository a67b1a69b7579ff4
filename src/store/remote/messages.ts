import * as v from 'valibot'
import { isTimeZone } from '../../rows/values/time-zone.js'
import { quote } from '../../words.js'
import { OPERATIONS } from '../operations/operation-names.js'
import { Refusal } from './refusal.js'

const text = v.string()
const texts = v.array(text)
const whole = v.pipe(v.number(), v.safeInteger(), v.minValue(0))
const id = v.pipe(text, v.nonEmpty(), v.maxLength(100))

const place = v.object({
  file: text,
  line: v.optional(whole),
  sheet: v.optional(text),
  letters: v.optional(text),
})

const value = v.nullable(
  v.union([
    text,
    v.variant('kind', [
      v.object({ kind: v.literal('omitted') }),
      v.object({ kind: v.literal('default') }),
      v.object({ kind: v.literal('capture'), name: text }),
      v.object({ kind: v.literal('var'), name: text }),
      v.object({ kind: v.literal('ref'), column: text, value: text }),
    ]),
  ]),
)

const range = v.object({
  rows: v.picklist(['all', 'none', 'criteria']),
  criteria: v.exactOptional(text),
  related: v.array(v.object({ table: text, alias: text })),
})

const row = v.object({
  values: v.array(value),
  source: place,
  line: whole,
  supplied: v.exactOptional(texts),
  invented: v.exactOptional(texts),
})

const load = v.array(
  v.pipe(
    v.object({ table: text, place, columns: texts, rows: v.array(row), range: v.optional(range) }),
    v.check(({ columns, rows }) => rows.every(({ values }) => values.length === columns.length)),
  ),
)

const ordering = v.object({
  column: text,
  isDescending: v.boolean(),
  nulls: v.optional(v.picklist(['first', 'last'])),
})

const readRequest = v.object({
  table: text,
  columns: texts,
  range: v.optional(range),
  place: v.optional(place),
  orderBy: v.optional(v.array(ordering)),
  limit: v.optional(whole),
  withChildren: v.optional(v.boolean()),
})

const sql = v.object({ text, place })

const TASK = v.variant('method', [
  v.object({ method: v.literal('catalog'), age: v.picklist(['fresh', 'cached']), known: v.optional(text) }),
  v.object({ method: v.literal('reset'), loads: v.array(load) }),
  v.object({ method: v.literal('confirm'), step: whole }),
  v.object({ method: v.literal('write'), load, operation: v.picklist(OPERATIONS), isNamed: v.boolean() }),
  v.object({ method: v.literal('read'), requests: v.array(readRequest) }),
  v.object({ method: v.literal('count'), tables: texts }),
  v.object({
    method: v.literal('normalize'),
    table: text,
    column: text,
    texts: v.array(v.nullable(text)),
    typeName: v.optional(text),
  }),
  v.object({ method: v.literal('query'), sql }),
  v.object({ method: v.literal('script'), sql }),
])

/** There is no `dangerouslyAllow`: that is not a client's to say. */
const RULES = v.object({
  schemas: v.optional(texts),
  keep: texts,
  manage: v.optional(texts),
  triggers: v.optional(v.boolean(), true),
  sequences: v.optional(v.record(text, texts), {}),
  ids: v.optional(v.picklist(['restart', 'continue']), 'restart'),
  lockTimeout: v.pipe(whole, v.minValue(1), v.maxValue(2e9)),
  disableConstraints: v.boolean(),
  reuse: v.union([v.boolean(), v.literal('snapshot')]),
  timeZone: v.pipe(text, v.check(isTimeZone)),
})

const MESSAGE = v.variant('kind', [
  v.object({
    kind: v.literal('task'),
    client: id,
    id,
    isExclusive: v.boolean(),
    readsMarks: v.optional(v.boolean()),
    rules: RULES,
    task: TASK,
  }),
  v.object({ kind: v.literal('cancel'), client: id, id }),
  v.object({ kind: v.literal('renew'), client: id }),
  v.object({ kind: v.literal('release'), client: id }),
])

export type Task = v.InferOutput<typeof TASK>
export type ClientRules = v.InferOutput<typeof RULES>
export type Message = v.InferOutput<typeof MESSAGE>
export type TaskMessage = Message & { kind: 'task' }

/** A copy of the body that holds only what the protocol names. */
export function readMessage(body: unknown): Message {
  const { success, output, issues } = v.safeParse(MESSAGE, body, { abortEarly: true })
  if (success) return output
  const path = v.getDotPath(issues[0])
  throw new Refusal(
    400,
    `The request is not one that the endpoint understands${path ? `, at ${quote(path)}` : ''}.`,
  )
}
