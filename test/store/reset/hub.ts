import fc from 'fast-check'
import { engineOf } from '../../../src/engine/database.js'

const ACTIONS = ['cascade', 'restrict', 'no action', 'set null', 'set default']

/** InnoDB has no SET DEFAULT. */
const actionsOf = (dialect) => ACTIONS.filter((action) => dialect !== 'mysql' || action !== 'set default')
const childOf = (action) => `on_${action.replace(' ', '_')}`

function triggers(dialect) {
  const audit = (what) => `insert into audit (what) values ('${what}')`
  const paid = `update account set score = score + new.amount where id = new.account_id; ${audit('sale')}`
  if (dialect !== 'postgres') {
    const stamp = dialect === 'mysql'
    return `
      create trigger sale_in after insert on sale for each row begin ${paid}; end;
      create trigger stock_out after delete on stock for each row begin ${audit('stock')}; end;
      create trigger doc_log after update on doc for each row begin ${audit('doc')}; end;
      ${stamp ? 'create trigger doc_rev before update on doc for each row set new.rev = old.rev + 1;' : ''}
      ${stamp ? 'create trigger sale_round before insert on sale for each row set new.amount = abs(new.amount);' : ''}`
  }
  const routine = (name, body) =>
    `create function ${name}() returns trigger language plpgsql as $$ begin ${body}; return new; end $$;`
  return `
    ${routine('paid', paid)} ${routine('logged', 'insert into audit (what) values (tg_table_name)')}
    ${routine('revised', 'new.rev = old.rev + 1')} ${routine('rounded', 'new.amount = abs(new.amount)')}
    create trigger sale_in after insert on sale for each row execute function paid();
    create trigger sale_round before insert on sale for each row execute function rounded();
    create trigger stock_out after delete on stock for each row execute function logged();
    create trigger stock_gone after truncate on stock execute function logged();
    create trigger doc_rev before update on doc for each row execute function revised();
    create trigger doc_log after update on doc for each statement execute function logged();
    create constraint trigger team_log after update on team initially deferred for each row execute function logged();
    ${routine('visited', "insert into visit (page) values ('sale')")}
    create constraint trigger sale_late after insert on sale initially deferred for each row execute function visited();
    create rule city_log as on update to city do also ${audit('city')};`
}

/** A hub with children of every foreign key action, cycles, odd keys and all kinds of trigger. */
export function hubSchema(dialect) {
  const children = actionsOf(dialect).map(
    (action) => `create table ${childOf(action)} (id $id, account_id int default 1, note varchar(300),
      foreign key (account_id) references account (id) on delete ${action} on update ${action});`,
  )
  const toAccount = 'foreign key (account_id) references account (id) on delete cascade on update cascade'
  const toMember = 'foreign key (lead_id) references member (id)'
  const isAlterable = dialect !== 'sqlite'
  return `
    create table account (id $id, code varchar(20) unique, email varchar(20) unique, name varchar(300), score int default 0,
      seen $timestamp null);
    ${children.join('')}
    create table by_code (id $id, code varchar(20), foreign key (code) references account (code) on delete cascade on update cascade);
    create table profile (id $id, account_id int unique, nick varchar(20) unique, ${toAccount});
    create table link (account_id int, label varchar(20), weight float4, primary key (account_id, label), ${toAccount});
    create table node (id $id, parent_id int, name varchar(20), foreign key (parent_id) references node (id) on delete cascade);
    create table team (id $id, lead_id int, name varchar(20)${isAlterable ? '' : `, ${toMember}`});
    create table member (id $id, team_id int, foreign key (team_id) references team (id) on delete set null);
    ${isAlterable ? `alter table team add ${toMember};` : ''}
    create table country (code varchar(5) primary key, name varchar(20));
    create table city (id $id, country varchar(5), name varchar(20),
      foreign key (country) references country (code) on delete cascade on update cascade);
    create table tag (a varchar(20), b varchar(300));
    create table visit (id $id, page varchar(20));
    create table doc (id $id, account_id int, title varchar(20), rev int default 0,
      made $timestamp default ${dialect === 'mysql' ? 'current_timestamp(6)' : 'current_timestamp'}, ${toAccount});
    create table page (id $id, doc_id int, foreign key (doc_id) references doc (id) on delete cascade);
    create table stock (id $id, amount int);
    create table sale (id $id, account_id int, amount int, ${toAccount});
    create table audit (id $id, what varchar(20));
    ${triggers(dialect)}`
}

const COUNTED = 'account by_code profile node team member city visit doc page stock sale audit'.split(' ')

/** Every row, in the order of a plain SELECT where that is promised, and every next id. Times are only checked to be recent. */
export async function stateOf(sql, dialect) {
  const counted = [...COUNTED, ...actionsOf(dialect).map(childOf)]
  const state = {}
  for (const table of [...counted, 'link', 'country', 'tag']) {
    const columns = table === 'doc' ? "id, account_id, title, rev, made > '2020-01-01'" : '*'
    const rows = (await sql(`select ${columns} from ${table}`)).map((row) => JSON.stringify(row))
    state[table] = rows.length > 50 ? rows.sort() : rows
  }
  const nextIds = {
    postgres: `select ${counted.map((table) => `(select last_value + is_called::int from ${table}_id_seq)`).join()}`,
    mysql: `set @none = 0 /*!80003 , information_schema_stats_expiry = 0 */; select table_name, coalesce(auto_increment, 1)
      from information_schema.tables where table_schema = database() order by 1`,
    sqlite: 'select name, seq from sqlite_sequence where seq > 0 order by 1',
  }
  return { ...state, nextIds: await sql(nextIds[dialect]) }
}

const range = (count, row) => Array.from({ length: count }, (_, at) => row(at + 1))
/** Of uneven length, so that a small table fills more than one page. */
const text = (id) => `text ${id}`.padEnd((id * 97) % 280, '.')

function hub(dialect, accounts, each) {
  const accountOf = (id) => ((id * 2) % accounts) + 1
  const children = actionsOf(dialect).map((action, at) => [
    childOf(action),
    // The keys that forbid a change leave some accounts free.
    range(at ? 4 : each, (id) => ({
      account_id: /restrict|no action/.test(action) ? 1 : accountOf(id),
      note: text(id),
    })),
  ])
  return {
    account: range(accounts, (id) => ({ id, code: `c${id}`, email: `e${id}`, name: text(id) })).reverse(),
    ...Object.fromEntries(children),
    by_code: range(3, (id) => ({ code: `c${id}` })),
    profile: range(4, (id) => ({ account_id: id, nick: `n${id}` })),
    link: range(each, (id) => ({ account_id: accountOf(id), label: `l${id}`, weight: id / 7 })),
    doc: range(each, (id) => ({ account_id: accountOf(id), title: `t${id}` })),
    page: range(3, (id) => ({ doc_id: id })),
  }
}

const rest = (count) => ({
  node: range(count, (id) => ({
    id,
    parent_id: id < count ? Math.min(count, id * 2) : null,
    name: `n${id}`,
  })),
  team: range(count, (id) => ({ id, lead_id: id % 2 ? id : null, name: `t${id}` })),
  member: range(count, (id) => ({ id, team_id: id })),
  country: range(count, (id) => ({ code: `k${id}`, name: `n${id}` })),
  city: range(count, (id) => ({ country: `k${id}`, name: `n${id}` })),
  tag: range(Math.min(count, 45), (id) => ({ a: id % 3 ? `a${id % 2}` : null, b: text(id % 9) })),
  stock: range(3, (amount) => ({ amount })),
})

/** Each is the loads that a scenario opens with. */
export function openings(dialect) {
  const [small, lopsided, medium] = [hub(dialect, 6, 5), hub(dialect, 40, 120), hub(dialect, 60, 55)]
  const sales = { sale: range(3, (id) => ({ account_id: id, amount: -id })) }
  const more = {
    account: [{ code: 'new', name: 'added' }],
    doc: [{ account_id: 2, title: 'added' }],
    tag: [{ a: 'added' }],
  }
  const seen = (rows, day) => ({
    ...rows,
    account: rows.account.map((row) => ({
      ...row,
      seen: row.id % 3 ? `2024-01-0${day} 10:00:00.5` : row.id % 2 ? null : `2020-02-0${day}`,
    })),
  })
  const all = { ...medium, ...rest(55) }
  return [
    [{ ...small, ...rest(5) }],
    [lopsided],
    [all],
    [all, more],
    [all, more, { profile: [{ account_id: '[ref:code=new]', nick: 'mine' }] }],
    [{ ...medium, ...sales }, more],
    [small, sales, rest(5)],
    [{ account: medium.account.map((row) => ({ ...row, score: 1 })), profile: medium.profile }],
    [hub(dialect, 1100, 5)],
    [],
    ...[1, 2, 3].flatMap((day) => [[seen(medium, day)], [seen({ ...small, ...sales }, day), more]]),
  ]
}

/** As the hook and the first steps of a scenario do. */
export async function open(db, loads) {
  const engine = engineOf(db)
  const actions = loads.map((source) => ({ kind: 'load', input: { kind: 'source', source } }))
  await engine.reset(engine.settings.reuse ? actions : [])
  for (const action of actions) await engine.perform(action)
}

/** What an application might do with the rows `a` and `b`. Some of it fails on some data, which is work too. */
export function workOn(dialect, a, b) {
  const swap = (table, column, prefix) =>
    `update ${table} set ${column} = 'x' where id = ${a}; update ${table} set ${column} = '${prefix}${a}' where id = ${b};
     update ${table} set ${column} = '${prefix}${b}' where id = ${a}`
  const moves = actionsOf(dialect).map(
    (action) => `insert into account (id, code) values (${2000 + a}, 'z${a}');
      update ${childOf(action)} set account_id = ${2000 + a} where id = ${b}`,
  )
  const anywhere = [
    `update account set name = 'changed' where id = ${a}`,
    `update account set name = upper(name), score = 1 - score where id in (${a}, ${b}, 1050)`,
    `update account set score = 7`,
    `update account set seen = '2001-01-01 00:00:00' where id = ${a}`,
    `update account set name = name where id = ${a}`,
    `update account set id = ${3000 + b} where id = ${a}`,
    `update account set code = 'other' where id = ${a}`,
    `update account set code = upper(code) where id = ${a}`,
    `delete from account where id = ${a}`,
    `delete from account where id = ${a}; insert into account (code, email) values ('c${a}', 'e${a}')`,
    `delete from account where id = ${a}; insert into account (id, code) values (${a}, 'again')`,
    `update account set email = null where id = ${a}; insert into account (email) values ('e${a}')`,
    `insert into account (code) values ('q${a}'); insert into by_code (code) values ('q${a}')`,
    swap('account', 'email', 'e'),
    swap('account', 'code', 'c'),
    swap('profile', 'nick', 'n'),
    ...moves,
    `delete from profile where id = ${a}; insert into profile (account_id, nick) values (${a}, 'n${a}')`,
    `update on_cascade set note = concat(note, ' ') where id = ${a}`,
    `delete from on_cascade where id = ${a}`,
    `update link set label = upper(label) where label = 'l${a}'`,
    `update link set weight = weight + 0.00001 where label = 'l${a}'`,
    `delete from node where id = ${a}`,
    `insert into node (id, name) values (900, 'new'); update node set parent_id = 900 where id = ${a}`,
    `update node set name = null where id = ${a}`,
    `delete from team where id = ${a}`,
    `insert into member (id, team_id) values (900, ${b}); update team set lead_id = 900 where id = ${a}`,
    `update team set lead_id = null where id = ${a}; delete from member where id = ${a}`,
    `update country set code = upper(code) where code = 'k${a}'`,
    `update country set name = '' where code = 'k${a}'`,
    `update city set name = 'moved', country = 'k${b}' where id = ${a}`,
    "update tag set a = null, b = 'a1' where a = 'a1'",
    `delete from tag where a = 'a0' and b = '${text(2)}'; insert into tag values ('a0', '${text(2)}')`,
    "insert into visit (page) values ('home')",
    "begin; insert into account (name) values ('ghost'); insert into visit (page) values ('x'); rollback",
    `update doc set title = 'changed' where id = ${a}`,
    `update doc set made = '2001-01-01' where id = ${a}`,
    `delete from doc where id = ${a}`,
    `delete from stock where id = ${a}`,
    'insert into stock (amount) values (9)',
    'update stock set amount = 0',
    `insert into sale (account_id, amount) values (${a}, 5)`,
    `delete from sale where id = ${a}`,
    `update sale set amount = 100 where id = ${a}`,
    `delete from audit where id = ${a}`,
  ]
  const own = {
    postgres: [
      'truncate stock, tag',
      'truncate account restart identity cascade',
      "select setval('account_id_seq', 1, false), nextval('doc_id_seq'), setval('visit_id_seq', 50)",
      'vacuum freeze account, tag, on_cascade, audit',
      'cluster account using account_pkey',
    ],
    mysql: [
      'truncate table tag; truncate table audit',
      'alter table account auto_increment = 5000',
      `set foreign_key_checks = 0; delete from account where id = ${a}; set foreign_key_checks = 1`,
      `replace into profile values (${a}, ${a}, 'N${a}')`,
    ],
    sqlite: ['vacuum', `replace into profile values (${a}, ${a}, 'N${a}')`],
  }
  return [...anywhere, ...own[dialect]]
}

export function anyWork(dialect) {
  const row = fc.integer({ min: 1, max: 5 })
  const statement = fc
    .tuple(fc.nat(workOn(dialect, 1, 2).length - 1), row, row)
    .map(([at, a, b]) => workOn(dialect, a, b)[at])
  return fc.array(fc.noBias(statement), { minLength: 1, maxLength: 5 })
}
