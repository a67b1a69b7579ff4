const parent = (column, rest = '') => `${column} int ${rest}`
const keys = (...columns) => columns.map((column) => `foreign key (${column}) references parent (id)`)

/** Columns and constraints of tables. A case with `first` also states the first row's values. */
const COMMON = [
  { ddl: 'age int not null check (age >= 18)', first: '18' },
  { ddl: 'n int not null check (n > 5 and n < 100)', first: '6' },
  { ddl: 'n int not null unique check (n between 10 and 12)' },
  { ddl: 'n int not null check (n < 0)', first: '-1' },
  { ddl: 'n int not null unique check (n % 15 = 0 and n > 0)' },
  { ddl: 'share decimal(3,2) not null check (share > 0 and share < 1)' },
  { ddl: 'n int not null check (n not in (0, 1, 2))', first: '3' },
  { ddl: 'a int not null, b int not null, c int not null, check (a + b + c = 100)' },
  { ddl: 'a int not null, b int not null, c int not null, check (a < b and b < c)' },
  {
    ddl: 'net int not null, tax int not null, total int not null, check (total = net + tax)',
    first: '1 1 2',
  },
  { ddl: "state varchar(9) not null check (state in ('new', 'it''s'))", first: 'new' },
  { ddl: "state varchar(9) not null unique check (state in ('a', 'b', 'c'))", first: 'a' },
  { ddl: "sex char(1) not null check (upper(sex) in ('M', 'F'))", first: 'M' },
  { ddl: 'code varchar(20) not null unique check (length(code) = 3)', first: '001' },
  { ddl: 'code varchar(80) not null unique check (length(code) between 40 and 64)' },
  { ddl: "contact varchar(40) not null check (contact like '%@%.%')", first: 'user1@example.com' },
  { ddl: "sku varchar(9) not null unique check (sku like 'SKU-___')" },
  { ddl: "name varchar(20) not null default '' check (trim(name) <> '')", first: 'name-1' },
  { ddl: 'hash $bytes not null check (length(hash) = 20)' },
  { ddl: 'starts date not null, ends date not null, check (starts < ends)' },
  {
    ddl: "starts $timestamp not null, ends $timestamp not null, check (ends > starts and starts >= '2020-01-01')",
  },
  { ddl: 'opens time not null, closes time not null, check (opens < closes)' },
  {
    ddl: 'phone varchar(9), mail varchar(30), check (phone is not null or mail is not null)',
    first: 'phone-1 NULL',
  },
  {
    ddl: `state varchar(9) not null default 'paid', a int, b int, c int, d int,
      check (state <> 'paid' or (a is not null and b is not null and c is not null and d is not null))`,
    first: 'paid 1 1 1 1',
  },
  {
    ddl: "state varchar(9) not null default 'done', a int, b int, check ((state = 'done') = (a is not null and b is not null))",
    first: 'done 1 1',
  },
  {
    ddl: `kind varchar(9) not null check (kind in ('box', 'tube')), side int, radius int,
      check (case kind when 'box' then side is not null and side > 3 else radius is not null end = true)`,
  },
  { ddl: 'n int not null, twice int generated always as (n * 2) stored, check (twice > 50)' },
  {
    ddl: [parent('a'), parent('b'), 'check ((a is null) <> (b is null))', ...keys('a', 'b')],
    first: '1 NULL',
  },
  {
    ddl: [
      ...['a', 'b', 'c'].map((name) => parent(name)),
      `check (${['a', 'b', 'c'].map((name) => `case when ${name} is null then 0 else 1 end`).join(' + ')} = 2)`,
      ...keys('a', 'b', 'c'),
    ],
    first: '1 1 NULL',
  },
  {
    ddl: [parent('a', 'not null'), parent('b', 'not null'), 'check (a <> b)', ...keys('a', 'b')],
    first: '1 2',
  },
  {
    ddl: [
      parent('a', 'not null'),
      parent('b', 'not null'),
      'primary key (a, b), check (a > b)',
      ...keys('a', 'b'),
    ],
    first: '2 1',
  },
  { ddl: [parent('a', 'not null check (a in (7, 8))'), ...keys('a')], first: '7' },
  { ddl: [parent('a', 'not null default 5'), ...keys('a')], first: '5' },
  { ddl: [parent('a', 'not null unique default 5'), ...keys('a')], first: '5' },
  {
    ddl: [
      parent('a', 'not null'),
      "role varchar(9) not null check (role in ('x', 'y')), unique (a, role)",
      ...keys('a'),
    ],
  },
  {
    ddl: "id int not null, kind varchar(9) not null default 'car' check (kind = 'car'), foreign key (id, kind) references vehicle (id, kind)",
    first: '1 car',
  },
  {
    ddl: [parent('a', 'not null unique'), ...keys('a'), 'foreign key (a) references vehicle (id)'],
    first: '1',
  },
  { ddl: "slug varchar(9) not null default 'home' unique", first: 'home' },
  { ddl: 'a int not null default 0, b int not null default 0, unique (a, b)', first: '0 0' },
]

const OWN = {
  postgres: [
    { ddl: 'age adult not null, code country not null', first: '18 AA' },
    { ddl: 'ages adult[] not null check (cardinality(ages) = 0)' },
    { ddl: "code text not null unique check (code ~ '^[A-Z]{2}-\\d{4}$')", first: 'AA-0000' },
    { ddl: "code text not null check (code ~* '^[[:alpha:]_]+$' and char_length(code) >= 12)" },
    { ddl: "slug text not null check (slug ~ '^[a-z0-9_]+$')", first: 'slug_1' },
    { ddl: "color text not null check (color similar to '#[0-9a-f]{6}')" },
    { ddl: 'code text not null check (code = upper(code))', first: 'CODE-1' },
    { ddl: 'a int, b int, c int, check (num_nonnulls(a, b, c) = 1)', first: '1 NULL NULL' },
    { ddl: 'tags text[] not null check (cardinality(tags) between 2 and 5)' },
    { ddl: "tags text[] not null check (tags <@ array['a', 'b'] and tags <> '{}')", first: '{a}' },
    { ddl: "data jsonb not null check (jsonb_typeof(data) = 'array')", first: '[]' },
    { ddl: "data jsonb not null check (data ? 'name' and data ? 'age')" },
    { ddl: 'made timestamptz not null default now(), expires timestamptz not null, check (expires > made)' },
    { ddl: "born date not null check (born < current_date - interval '40 years')" },
    { ddl: "a timestamp not null, b timestamp not null, check (b - a >= interval '2 hours')" },
    { ddl: 'day date not null check (extract(day from day) = 1 and extract(year from day) >= 2020)' },
    { ddl: "pause interval not null check (pause >= '5 minutes')" },
    { ddl: 'during tstzrange not null check (not isempty(during))' },
    { ddl: 'price money not null check (price > 10::money)' },
    { ddl: "mood mood not null check (mood > 'sad')", first: 'happy' },
    { ddl: "tenant text not null default current_setting('app.tenant', true)", first: 'tenant-1' },
    { ddl: "tenant int not null default current_setting('app.tenant')::int references parent", first: '1' },
    { ddl: 'owner int not null default nobody() references parent', first: '1' },
    { ddl: 'owner int not null default somebody() references parent', first: '42' },
    {
      ddl: 'a uuid not null references person, b uuid not null references person, primary key (a, b), check (a < b)',
    },
    {
      ddl: 'a int not null references parent, b int, foreign key (b, a) references pair, c int, check (b is null and c is not null)',
    },
    {
      ddl: "name text not null default '', gone date",
      after: 'create unique index on $table (name) where gone is null',
    },
    {
      ddl: 'a box not null, b circle not null, c polygon not null, d int4multirange not null, e tsquery not null, f couple not null',
      since: 14,
    },
    {
      ddl: 'id int4range check (not isempty(id)), valid daterange, up int4range not null, primary key (id, valid without overlaps), foreign key (up, period valid) references $table (id, period valid)',
      since: 18,
    },
    { ddl: 'code int, unique nulls not distinct (code)', first: 'NULL', since: 15 },
    {
      ddl: 'day date not null default now(), region text not null',
      options: 'partition by range (day)',
      after: `create table $table_a partition of $table for values from ('2022-03-01') to ('2022-04-01') partition by list (region);
        create table $table_b partition of $table_a for values in ('eu', 'us');
        create unique index on $table_b (day, region)`,
      first: '2022-03-01 eu',
    },
  ],
  mysql: [
    { ddl: "state varchar(9) not null check (state in ('prêt', 'livré'))", first: 'prêt' },
    { ddl: `"état" varchar(9) not null, check ("état" in ('日本', 'l''été'))`, first: '日本' },
    { ddl: "a varchar(9) charset latin1 not null check (a = 'été')", first: 'été' },
    {
      ddl: "a varchar(9) not null, b varchar(19) as (concat(a, 'é')), check (b <> 'aé' and a in ('a', 'ç'))",
      first: 'ç çé',
    },
    { ddl: "a varchar(9) not null default ('é'), b varchar(9) not null, check (b = a)", first: 'é é' },
    { ddl: "code varchar(9) not null unique check (code regexp '^[A-Z]{2}-\\\\d{4}$')", first: 'AA-0000' },
    { ddl: 'a int, b int, check (a is null xor b is null)', first: '1 NULL' },
    { ddl: 'a int, b int, check (if(a is null, 0, 1) + (b is not null) = 1)', first: '1 NULL' },
    { ddl: "data json not null check (json_type(data) = 'ARRAY' and json_length(data) > 0)" },
    {
      ddl: 'a date not null, b date not null, check (b >= a + interval 7 day)',
      first: '2000-01-01 2000-01-08',
    },
    { ddl: "state varchar(9) not null default 'new' check (state in ('NEW', 'OLD'))", first: 'new' },
    { ddl: 'id int auto_increment primary key, foreign key (id) references parent (id)', first: '1' },
    { ddl: 'a polygon not null, b multilinestring not null, c geometrycollection not null' },
    {
      ddl: 'region int not null',
      options: 'partition by list (region) (partition a values in (7, 8))',
      first: '7',
    },
    {
      ddl: 'day date not null',
      options: 'partition by range (year(day)) (partition a values less than (1990))',
    },
  ],
  sqlite: [
    { ddl: "code text not null unique check (code glob '[A-Z][A-Z]-[0-9]*')" },
    { ddl: '[a b] int not null, "c" int, check ([a b] > 4 and c notnull)', first: '5 1' },
    { ddl: 'data text not null check (json_valid(data))' },
    { ddl: 'a int, b int, check (iif(a is null, b is not null, b is null))', first: '1 NULL' },
  ],
}

const PREAMBLE = `create table parent (id $id); create table vehicle (id int primary key, kind varchar(9) not null, unique (id, kind))`
const POSTGRES_PREAMBLE = `create domain adult as int check (value >= 18); create domain country as char(2) check (value ~ '^[A-Z]{2}$');
  create type mood as enum ('sad', 'happy'); create type couple as (a int, b text);
  create table person (id uuid primary key default gen_random_uuid()); create table pair (a int, b int, primary key (a, b));
  create function nobody() returns int language sql stable as 'select null::int';
  create function somebody() returns int language sql stable as 'select 42'`

export function checkCases(dialect, serverVersion) {
  const cases = [...COMMON, ...OWN[dialect]]
    .filter(({ since = 0 }) => since <= serverVersion)
    .map((each, at) => ({ ...each, table: `t${at}` }))
  const tables = cases.flatMap(({ table, ddl, options = '', after }) => [
    `create table ${table} (${ddl}) ${options}`.replaceAll('$table', table),
    ...(after ? [after.replaceAll('$table', table)] : []),
  ])
  return {
    cases,
    schema: [PREAMBLE, ...(dialect === 'postgres' ? [POSTGRES_PREAMBLE] : []), ...tables].join(';\n'),
  }
}
