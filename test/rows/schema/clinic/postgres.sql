-- A veterinary clinic, with what real schemas have and plain examples lack.
create extension hstore;
create domain chip_code as text check (length(value) = 15);

-- Rows that a migration inserts: a kept table, and a default that refers to it.
create table species (code varchar(8) primary key);
insert into species values ('cat'), ('dog');

-- A cycle of NOT NULL keys.
create table clinic (id serial primary key, head_vet_id int not null, tags hstore);
create table vet (id serial primary key, clinic_id int not null references clinic, first_name text not null);
alter table clinic add foreign key (head_vet_id) references vet;

-- A trigger makes each login's profile, and one stamps it.
create table login (id serial primary key, email text not null unique check (email like '%@%'));
create table pet_owner (
  login_id int primary key references login,
  nickname varchar(20) not null default 'new',
  seen_at timestamptz
);
create function add_profile() returns trigger language plpgsql as $$
begin insert into pet_owner (login_id) values (new.id); return new; end $$;
create trigger add_profile after insert on login for each row execute function add_profile();
create function stamp() returns trigger language plpgsql as $$
begin new.seen_at := clock_timestamp(); return new; end $$;
create trigger stamp before update on pet_owner for each row execute function stamp();

-- Checks of every usual kind, and a soft-delete rule.
create table pet (
  id serial primary key,
  owner_id int references pet_owner,
  shelter_id int references clinic,
  species varchar(8) not null default 'cat' references species,
  chip chip_code not null,
  weight int not null check (weight between 200 and 90000),
  state text not null check (state in ('adopted', 'waiting')),
  adopted_on date,
  badge text not null default 'none' unique,
  gone boolean not null default false,
  check (num_nonnulls(owner_id, shelter_id) = 1),
  check (state <> 'adopted' or adopted_on is not null)
);
create rule soft_delete as on delete to pet do instead update pet set gone = true where id = old.id;

create table visit (
  pet_id int not null references pet,
  starts date not null,
  ends date not null,
  check (ends > starts)
) partition by range (starts);
create table visit_2031 partition of visit for values from ('2031-01-01') to ('2032-01-01');

-- Append-only, with a default that gives NULL outside the application.
create table ledger (
  id serial primary key,
  amount numeric(9, 2) not null check (amount < 0),
  author text not null default current_setting('clinic.author', true)
);
create function refuse() returns trigger language plpgsql as $$ begin raise 'append only'; end $$;
create trigger append_only before update or delete on ledger for each row execute function refuse();

-- A policy that also holds for the owner.
create table case_note (id serial primary key, body text not null, room text);
alter table case_note enable row level security, force row level security;
create policy own_notes on case_note using (room = current_setting('clinic.room', true));

create sequence receipt_no start 500;
create view short_note as select id, body from case_note;
create materialized view takings as select count(*) as entries from ledger;
create table clinic_migrations (id serial primary key, name text, batch int, migration_time timestamptz);
insert into clinic_migrations (name) values ('first');

-- What only some servers have.
do $$ begin
  if current_setting('server_version_num')::int >= 150000 then
    execute 'create unique index on case_note (room) nulls not distinct';
  end if;
  if to_regtype('geometry') is not null then
    alter table clinic add place geometry(Point);
  end if;
end $$;
