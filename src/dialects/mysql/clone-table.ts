import type { ObjectDefinition } from './clone-definitions.js'
import { type Move, retarget } from './clone-retarget.js'
import { identifier } from './quote.js'

/** SHOW CREATE TABLE may write bytes and emoji as one of these: in a column's default or enum, or in a check. */
const MAY_BE_DAMAGED = /^ +(?:`.*[?\uFFFD]|CONSTRAINT .* CHECK .*(?:\?{4}|_(?!utf8)\w+'[^']*\?))/m
const FOREIGN_KEY = /^CONSTRAINT `(?:[^`]|``)+` FOREIGN KEY /
const NEXT_ID = /^\) ENGINE=\w+ (AUTO_INCREMENT=\d+)/

/** The statements that make a table or a MariaDB sequence, whose one row is its state, and fill it. */
export function copyTableSql(definition: ObjectDefinition, move: Move): string[] {
  const table = identifier(definition.name)
  const original = `${identifier(move.source)}.${table}`
  const columns = definition.columns.map(identifier).join(', ')
  const fill = `INSERT INTO ${table} (${columns}) SELECT ${columns} FROM ${original}`
  const create = retarget(definition, move)
  if (!MAY_BE_DAMAGED.test(create)) return [create, fill]

  // LIKE is exact about columns, but forgets foreign keys and the next id, and keeps the source's sequences.
  const before = definition.sql.split('\n')
  const changes = create.split('\n').flatMap((line, index) => {
    const part = line.trim().replace(/,$/, '')
    if (FOREIGN_KEY.test(part)) return `ADD ${part}`
    if (part.startsWith('`') && line !== before[index]) return `MODIFY ${part}`
    return NEXT_ID.exec(part)?.[1] ?? []
  })
  const amend = changes.length > 0 ? [`ALTER TABLE ${table} ${changes.join(', ')}`] : []
  return [`CREATE TABLE ${table} LIKE ${original}`, ...amend, fill]
}
