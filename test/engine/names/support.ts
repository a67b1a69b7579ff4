import { chai } from 'vitest'
import cucumberDb from '../../../src/entry/chai/index.js'

chai.use(cucumberDb)

export const HARBOUR = `
  create table town (id $id, name varchar(20) not null unique);
  create table person (id $id, name varchar(20) not null, email varchar(40) unique, town_id int, boss_id int,
    foreign key (town_id) references town (id), foreign key (boss_id) references person (id));
  create table boat (id $id, name varchar(20), skipper_id int, "ownerId" int,
    foreign key (skipper_id) references person (id) on delete cascade, foreign key ("ownerId") references person (id));
  create table pier (town_id int, code varchar(5), label varchar(20), primary key (town_id, code),
    foreign key (town_id) references town (id));
  create table berth (id $id, town_id int, pier_code varchar(5), foreign key (town_id) references town (id),
    foreign key (town_id, pier_code) references pier (town_id, code))`

export const PEOPLE = {
  town: [{ name: 'Kiel' }, { name: 'Riga' }],
  person: [
    { name: 'Ada', email: 'ada@kiel', 'town.name': 'Kiel' },
    { name: 'Ada', email: 'ada@riga', 'town.name': 'Riga' },
    { name: 'Bob', email: 'bob@sea', 'boss.email': 'ada@riga' },
  ],
}

/** As a step's `DataTable`. */
export const table = (...rows) => ({ raw: () => rows })
