// The shared tests are written in the SQL that PostgreSQL and MySQL have in common. This gives SQLite what it lacks of that.

const CONSTRAINT = /^\s*(?:constraint\s|foreign key|primary key|unique\s*\(|check\s*\()/i

const SPELLINGS = [
  [/\bchar_length\(/gi, 'length('],
  [/\brepeat\(('[^']*'), (\w+)\)/gi, "replace(hex(zeroblob($2)), '00', $1)"],
  [/\bdefault now\(\)|\bdefault current_timestamp\(\d\)/gi, "default (strftime('%Y-%m-%d %H:%M:%f'))"],
  [/\bnow\(\)/gi, "strftime('%Y-%m-%d %H:%M:%f')"],
  [/\bdefault gen_random_uuid\(\)/gi, 'default (lower(hex(randomblob(16))))'],
  [/\bvalues \(default\)/gi, 'default values'],
  [/^truncate(?: table)? (\S+)$/i, 'delete from $1'],
]

/** A CREATE TABLE as its start, the items in its parentheses, and its end. */
function partsOf(sql) {
  const open = sql.indexOf('(')
  const items = []
  let [depth, start] = [0, open + 1]
  for (const { 0: mark, index } of sql.matchAll(/'[^']*'|"[^"]*"|[(),]/g)) {
    depth += { '(': 1, ')': -1 }[mark] ?? 0
    if (!((mark === ',' && depth === 1) || (mark === ')' && depth === 0))) continue
    items.push(sql.slice(start, index))
    start = index + 1
    if (depth === 0) break
  }
  return [sql.slice(0, open + 1), items, sql.slice(start - 1)]
}

export function respelled(sql) {
  return SPELLINGS.reduce((text, [from, to]) => text.replace(from, to), sql)
}

/** One statement, with a table's constraints after its columns. */
export function forSqlite(statement) {
  const sql = respelled(statement.trim())
  if (!/^create table [^(]*\(/i.test(sql) || /^[^(]*\bas\b/i.test(sql)) return sql
  const [start, items, end] = partsOf(sql)
  return start + items.sort((a, b) => CONSTRAINT.test(a) - CONSTRAINT.test(b)).join() + end
}

/** SQLite cannot add a constraint to a table. Its manual allows editing the table's definition instead. */
export async function addsConstraint(sql, run) {
  const [, name, constraint] =
    /^alter table "?(\w+)"?\s+add\s+((?:constraint|foreign key|check)\b.*)/is.exec(sql) ?? []
  if (!name) return false
  const [[definition, version]] = await run(
    `select sql, schema_version from sqlite_master, pragma_schema_version where name = '${name}'`,
  )
  const [start, items, end] = partsOf(definition)
  const changed = start + [...items, ...constraint.split(/,\s*add\s/i)].join() + end
  for (const statement of [
    'pragma writable_schema = on',
    `update sqlite_master set sql = '${changed.replaceAll("'", "''")}' where name = '${name}'`,
    `pragma schema_version = ${Number(version) + 1}`,
    'pragma writable_schema = reset',
  ])
    await run(statement)
  return true
}
