import fc from 'fast-check'
import { trigger } from './write/support.js'

const NAMES = ['t0', 't1', 't2', 't3']
const place = fc.nat(NAMES.length - 1)

export const PROPERTY = {
  seed: Number(process.env.FUZZ_SEED ?? 21),
  numRuns: Number(process.env.FUZZ_RUNS ?? 12),
  endOnFailure: true,
}

/** Four tables with collations, cascades, triggers, inheritance and search indexes, as far as a database has them. */
export const anySchema = fc.array(
  fc.noBias(
    fc.record({
      hasKey: fc.boolean(),
      ignoresCase: fc.boolean(),
      parent: fc.option(place, { nil: undefined, freq: 3 }),
      action: fc.constantFrom('cascade', 'cascade', 'set null', 'no action'),
      onDelete: fc.constantFrom('nothing', 'nothing', 'nothing', 'deletes', 'replaces', 'logs'),
      victim: place,
      extra: fc.constantFrom('none', 'first', 'second', 'third'),
      isKept: fc.constantFrom(false, false, true),
    }),
  ),
  { minLength: NAMES.length, maxLength: NAMES.length },
)

const COLLATIONS = { sqlite: 'collate nocase', mysql: 'collate utf8mb4_general_ci', postgres: 'collate "C"' }

/** An inheritance child or a search index, with one row. */
function extraOf(dialect, name, kind) {
  const extra = `${name}_more`
  if (kind === 'none' || dialect === 'mysql') return undefined
  if (dialect === 'postgres')
    return {
      name: extra,
      create: `create table ${extra} (${kind === 'first' ? '' : 'note text'}) inherits (${name})`,
      add: (id) => `insert into ${extra} (id, code) values (${id}, 'w${id}')`,
      find: `select id from ${extra}`,
    }
  const content = { first: '', second: ", content = ''", third: `, content = '${name}'` }[kind]
  return {
    name: extra,
    isIndex: kind !== 'first',
    create: `create virtual table ${extra} using fts5 (code${content})`,
    add: (id) => `insert into ${extra} (rowid, code) values (${id}, 'word')`,
    find: `select rowid from ${extra} where ${extra} match 'word'`,
  }
}

export function build(dialect, specs) {
  const [create, fill, triggers] = [[], [], []]
  const tables = specs.map(({ hasKey, ignoresCase, action, onDelete, victim, isKept, ...spec }, at) => {
    const name = NAMES[at]
    const parent = spec.parent < at ? spec.parent : undefined
    // MySQL wants one collation at both ends of a key.
    const collation = ignoresCase || dialect === 'mysql' ? COLLATIONS[dialect] : ''
    const key =
      parent === undefined ? '' : `, foreign key (ref) references ${NAMES[parent]} (code) on delete ${action}`
    create.push(`create table ${name} (id int ${hasKey ? 'primary key' : ''}, code varchar(9) ${collation} unique,
      ref varchar(9) ${dialect === 'mysql' ? collation : ''}${key})`)
    const isLoose = dialect === 'mysql' || (dialect === 'sqlite' && specs[parent]?.ignoresCase)
    const ref = parent === undefined ? 'null' : isLoose ? "'A'" : "'a'"
    // The gap that the third row leaves shows whether hidden numbers come back.
    fill.push(
      `insert into ${name} values (3, 'c', null), (2, 'b', null), (1, 'a', ${ref}); delete from ${name} where id = 3`,
    )
    const other = NAMES[victim]
    const remove = `delete from ${other} where id = 2`
    const add = `insert into ${other} (id) select coalesce(max(id), 0) + 10 from ${other} highest`
    const statements = { nothing: [], deletes: [remove], replaces: [add, remove], logs: [add] }[onDelete]
    for (const [index, statement] of victim > at ? statements.entries() : [])
      triggers.push(trigger(dialect, `${name}_gone${index}`, `after delete on ${name}`, statement))
    const extra = extraOf(dialect, name, spec.extra)
    if (extra) fill.push(extra.create, extra.add(7))
    return { name, isKept, hasKey, extra }
  })
  return { tables, sql: [...create, ...fill, ...triggers].join(';\n') }
}

/** Each table's own rows, through a plain connection. */
export async function contentsOf(sql, dialect, tables) {
  const contents = {}
  const [only, rowid] = [dialect === 'postgres' ? 'only' : '', dialect === 'sqlite' ? 'rowid,' : '']
  for (const { name, extra } of tables) {
    contents[name] = (await sql(`select ${rowid} id, code, ref from ${only} ${name} order by id`)).map(String)
    if (extra && !extra.isIndex) contents[extra.name] = (await sql(extra.find)).map(String)
  }
  return contents
}

/** Leaves the database without tables. */
export function dropAll(dialect, tables) {
  if (dialect === 'postgres') return 'drop schema public cascade; create schema public'
  const names = tables.flatMap(({ name, extra }) => (extra ? [name, extra.name] : name))
  const checks = (value) =>
    dialect === 'mysql' ? `set foreign_key_checks = ${value}` : `pragma foreign_keys = ${value}`
  return [checks(0), ...names.map((name) => `drop table ${name}`), checks(1)].join(';')
}
