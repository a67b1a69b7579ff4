import type { Column, Counter, Table } from '../../rows/schema/model.js'
import { qualifiedName, replaceTokens, tokenize } from '../../sql/tokens.js'
import type { Runner } from '../connection.js'
import type { TableIndex } from './catalog-index.js'
import { identifier, literal, quoting } from './quote.js'
import { columnType } from './types.js'

const COLUMNS = `
  SELECT table_name, column_name, data_type, column_type, is_nullable, column_default, extra,
    character_maximum_length, character_octet_length, numeric_precision, numeric_scale, datetime_precision, privileges,
    generation_expression, character_set_name /*!80003 , srs_id */
  FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position`

const CONSTANT = /^(?:-?[\d.]+(?:e[+-]?\d+)?|[bx]?'(?:[^'\\]|''|\\.)*')$/is

const NON_ASCII = /(?<![\w`])_(?!utf8|binary)([a-z\d]+)('(?:[^'\\]|\\.)*')|[\x80-\xff]+/gs

/** Undefined if these bytes are no such text, or the character set is unknown to Node. */
function decoded(bytes: string, charset: string): string | undefined {
  try {
    return new TextDecoder(charset, { fatal: true }).decode(Buffer.from(bytes, 'latin1'))
  } catch {
    return undefined
  }
}

/**
 * MySQL reports an expression with one more layer of backslashes than its SQL has, and each byte as a character.
 * The bytes are UTF-8, except in a string that names another character set.
 */
export function storedExpression(reported: string): string {
  return reported.replace(/\\(.)/gs, '$1').replace(NON_ASCII, (part, charset?: string, string?: string) => {
    const text = decoded(string ?? part, charset ?? 'utf-8')
    if (text === undefined || text === string) return part
    return charset ? `_utf8mb4${text}` : text
  })
}

/** Under ANSI_QUOTES the server prints names in double quotes, and MySQL stores some expressions that way. */
export function backquoted(sql: string): string {
  return replaceTokens(sql, tokenize(sql, quoting), ({ kind, value }) =>
    kind === 'name' ? identifier(value) : undefined,
  )
}

/** MariaDB reports a default as SQL. MySQL reports a constant bare, and marks an expression in `extra`. */
export function defaultOf(
  reported: string | null,
  extra: string,
  dataType: string,
  isMariaDb: boolean,
): Column['default'] {
  if (reported === null || (isMariaDb && reported === 'NULL')) return undefined
  if (isMariaDb) return { sql: reported, volatile: !CONSTANT.test(reported) }
  if (extra.includes('DEFAULT_GENERATED')) return { sql: storedExpression(reported), volatile: true }
  if (dataType.endsWith('binary') && /^0x[\da-f]*$/i.test(reported))
    return { sql: `X'${reported.slice(2)}'`, volatile: false }
  return {
    sql: dataType === 'bit' && /^b'[01]*'$/.test(reported) ? reported : literal(reported),
    volatile: false,
  }
}

function columnOf(table: Table, row: (string | null)[], isMariaDb: boolean): Column {
  const [, name = '', dataType = '', sql = '', nullable, , extra = ''] = row as string[]
  const [chars = 0, bytes = 0, precision = 0, scale, fraction = 0] = row
    .slice(7, 12)
    .map((text) => (text === null ? undefined : Number(text)))
  const type = columnType({ dataType, sql, chars, bytes, precision, scale, fraction })
  if (isMariaDb && (type.kind === 'time' || type.kind === 'timestamp')) type.cutsFraction = true
  const [expression, charset, srid] = row.slice(13)
  if (charset && type.kind === 'text') type.charset = charset
  if (srid && type.kind === 'binary') type.srid = Number(srid)
  const column: Column = { name, type, nullable: nullable === 'YES' }
  if (/(?:VIRTUAL|STORED) GENERATED/.test(extra))
    return { ...column, computed: true, computedSql: isMariaDb ? expression! : storedExpression(expression!) }
  // An auto-increment counter has the id of its table.
  if (extra.includes('auto_increment')) return { ...column, counter: table.id }
  const fallback = defaultOf(row[5] ?? null, extra, dataType, isMariaDb)
  // The catalog prints an emoji as a question mark, and cuts or mangles bytes. DEFAULT() is exact, but needs a row.
  if (fallback?.volatile === false && (type.kind === 'binary' || fallback.sql.includes('?')))
    fallback.exactSql = `COALESCE((SELECT DEFAULT(${identifier(name)}) FROM ${table.id} LIMIT 1), ${fallback.sql})`
  return {
    ...column,
    ...(fallback ? { default: fallback } : {}),
    ...(/on update/i.test(extra) ? { stampedOnUpdate: true } : {}),
  }
}

/** Makes a sequence the counter of a number column whose default is just its next value. Returns all that it uses. */
function linkSequences(column: Column, sequenceOf: (name: string) => string | undefined): string[] {
  const tokens = tokenize(column.default?.volatile ? column.default.sql : '', quoting)
  const used = tokens.flatMap(({ keyword }, at) =>
    keyword === 'NEXTVAL'
      ? (sequenceOf(
          qualifiedName(tokens, at + 2)
            .map(identifier)
            .join('.'),
        ) ?? [])
      : [],
  )
  const isOneCall =
    tokens[0]?.keyword === 'NEXTVAL' && tokens.find(({ keyword }) => keyword === ')') === tokens.at(-1)
  if (used[0] && isOneCall && ['integer', 'decimal'].includes(column.type.kind)) {
    column.counter = used[0]
    delete column.default
  }
  return used
}

export async function addColumns(
  runner: Runner,
  tables: TableIndex,
  isMariaDb: boolean,
  sequences: readonly Counter[],
): Promise<void> {
  const sequenceIds = new Map(
    sequences.flatMap(({ id, sequence }) =>
      [id, identifier(sequence!.name)].map((name) => [tables.fold(name), id]),
    ),
  )
  for (const [table, rows] of tables.group((await runner.query(COLUMNS)).rows)) {
    table.columns = rows.map((row) => columnOf(table, row, isMariaDb))
    const counters = table.columns.flatMap(
      (column) => column.counter ?? linkSequences(column, (name) => sequenceIds.get(tables.fold(name))),
    )
    // A view shows the defaults of its tables, but the values are in those tables' rows.
    table.counters = table.kind === 'view' ? [] : [...new Set(counters)]
    if (rows.some((row) => !row[12]?.includes('select'))) table.unreadable = true
  }
}
