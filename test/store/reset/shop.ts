const TABLES = `
  create table brand (id $id, name varchar(20) not null, score int, changed $timestamp default current_timestamp);
  create table car (id $id, brand_id int, model varchar(20), note varchar(20), weight float4,
    foreign key (brand_id) references brand (id) on delete cascade);
  create table part (id $id, car_id int not null, name varchar(20), foreign key (car_id) references car (id) on delete cascade);
  create table tag (a varchar(20), b varchar(20));
  create table visit (id $id, page varchar(20));
  create table stock (id $id, amount int);
  create table sale (id $id, amount int);
  create table audit (id $id, what varchar(20));`

const TRIGGERS = [
  ['car', 'update'],
  ['stock', 'delete'],
  ['sale', 'insert'],
]

export function shopSchema(dialect) {
  const triggers = TRIGGERS.map(
    ([table, event]) =>
      `create trigger ${table}_audit after ${event} on ${table} for each row ` +
      {
        mysql: `insert into audit (what) values ('${table}')`,
        postgres: 'execute function audit()',
        sqlite: `begin insert into audit (what) values ('${table}'); end`,
      }[dialect],
  )
  const routine = `create function audit() returns trigger language plpgsql as
    $$ begin insert into audit (what) values (tg_table_name); return null; end $$;`
  return TABLES + (dialect === 'postgres' ? routine : '') + triggers.join(';')
}

const COUNTED = ['brand', 'car', 'part', 'visit', 'stock', 'sale', 'audit']

/** Every row and every next id, but for what the clock gives. */
export async function stateOf(sql, dialect) {
  const state = { tag: await sql('select * from tag order by a, b') }
  for (const table of COUNTED) {
    const next = {
      mysql: `select auto_increment from information_schema.tables where table_schema = database() and table_name = '${table}'`,
      postgres: `select last_value + is_called::int from ${table}_id_seq`,
      sqlite: `select max(ifnull(max(seq), 0), (select ifnull(max(id), 0) from ${table})) + 1 from sqlite_sequence where name = '${table}'`,
    }[dialect]
    const columns = table === 'brand' ? "id, name, score, changed > '2020-01-01'" : '*'
    state[table] = { rows: await sql(`select ${columns} from ${table} order by id`), next: await sql(next) }
  }
  return state
}

const brand = [
  { id: 1, name: 'Fiat', score: 1 },
  { id: 2, name: 'Audi', score: 2 },
]
const car = [
  { id: 1, brand_id: 1, model: 'ab', note: 'c', weight: 1.2345678 },
  { id: 2, brand_id: 2, model: 'TT', note: null },
]
const part = [
  { car_id: 1, name: 'door' },
  { car_id: 2, name: 'roof' },
]
const tag = [
  { a: 'x', b: null },
  { a: 'y', b: 'z' },
  { a: 'y', b: 'z' },
]

export const DATASETS = [
  { brand, car, part, tag },
  { brand, car: [car[0]], tag },
  { brand, car, part, stock: [{ amount: 5 }] },
  { brand, sale: [{ amount: 7 }, { amount: 8 }] },
  { brand: brand.map((row) => ({ ...row, changed: '2021-01-01' })), car: [{ brand_id: '[ref:name=Audi]' }] },
]

/** What an application might do. Some of it may fail on some datasets, which is work too. */
export function workOn(dialect) {
  const both = [
    "insert into visit (page) values ('home')",
    "insert into brand (name) values ('Opel')",
    "insert into part (car_id, name) values (1, 'seat')",
    "insert into part (car_id, name) values (1, 'seat'); delete from part where name = 'seat'",
    "begin; insert into brand (name) values ('Ghost'); insert into visit (page) values ('x'); rollback",
    'insert into sale (amount) values (1)',
    'update brand set score = 3 - score',
    'update brand set name = upper(name)',
    "update brand set name = concat(name, ' ')",
    "update brand set changed = '2001-01-01'",
    "update car set model = 'a', note = 'bc' where id = 1",
    "update car set note = '' where note is null",
    'update car set weight = 1.2345679 where id = 1',
    "update part set name = case name when 'door' then 'roof' else 'door' end",
    "update tag set a = null, b = 'x' where a = 'x'",
    "delete from tag; insert into tag values ('x', null), ('x', null), ('y', 'z')",
    'delete from brand where id = 1',
    'delete from part where id = 2',
    'delete from stock',
    'truncate table part',
    'truncate table tag',
  ]
  const own = {
    sqlite: [
      "update sqlite_sequence set seq = 40 where name = 'car'",
      'delete from sqlite_sequence',
      'pragma foreign_keys = off; delete from brand; pragma foreign_keys = on',
      "replace into part values (1, 1, 'DOOR')",
      "update car set note = cast(note as blob), weight = 'heavy'",
      "update car set note = note || char(0) || 'x'",
      'vacuum',
    ],
    postgres: [
      "select nextval('car_id_seq')",
      "select setval('brand_id_seq', 1, false)",
      "select setval('visit_id_seq', 50, false)",
      'truncate brand restart identity cascade',
      'vacuum freeze',
    ],
    mysql: [
      'alter table car auto_increment = 40',
      'set foreign_key_checks = 0; delete from brand; set foreign_key_checks = 1',
      "replace into part values (1, 1, 'DOOR')",
    ],
  }
  return [...both, ...own[dialect]]
}
