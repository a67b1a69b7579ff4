-- A veterinary clinic, with what real schemas have and plain examples lack. MySQL skips the M! comments.

-- Rows that a migration inserts: a kept table, and a default that refers to it.
create table species (code varchar(8) primary key);
insert into species values ('cat'), ('dog');

-- A cycle of NOT NULL keys.
create table clinic (id int auto_increment primary key, head_vet_id int not null, place point);
create table vet (
  id int auto_increment primary key,
  clinic_id int not null,
  first_name varchar(40) not null,
  foreign key (clinic_id) references clinic (id)
);
alter table clinic add foreign key (head_vet_id) references vet (id);

-- A trigger makes each login's profile.
create table login (id int auto_increment primary key, email varchar(80) not null unique check (email like '%@%'));
create table pet_owner (
  login_id int primary key,
  nickname varchar(20) not null default 'new',
  seen_at timestamp(6) null on update current_timestamp(6),
  foreign key (login_id) references login (id)
);
create trigger add_profile after insert on login for each row insert into pet_owner (login_id) values (new.id);

-- Checks of every usual kind.
create table pet (
  id int auto_increment primary key,
  owner_id int,
  shelter_id int,
  species varchar(8) not null default 'cat',
  chip varchar(30) not null check (char_length(chip) = 15),
  weight int not null check (weight between 200 and 90000),
  state varchar(10) not null check (state in ('adopted', 'waiting')),
  adopted_on date,
  badge varchar(20) not null default 'none' unique,
  foreign key (owner_id) references pet_owner (login_id),
  foreign key (shelter_id) references clinic (id),
  foreign key (species) references species (code),
  check ((owner_id is null) <> (shelter_id is null)),
  check (state <> 'adopted' or adopted_on is not null)
);

create table visit (pet_id int not null, starts date not null, ends date not null, check (ends > starts))
partition by list columns (starts) (partition new_year values in ('2031-01-01', '2031-03-01'));

-- Append-only.
create table ledger (
  id int auto_increment primary key,
  amount decimal(9, 2) not null check (amount < 0),
  author varchar(20) not null
);
create trigger append_only before delete on ledger for each row
  signal sqlstate '45000' set message_text = 'append only';

-- Ids from a sequence, and a history of its rows.
/*!80000 do 0 */ /*M! create sequence note_ids */;
/*!80000 do 0 */ /*M! create sequence receipt_no start with 500 */;
create table case_note (
  id int /*!80000 auto_increment */ /*M! default nextval(note_ids) */ primary key,
  body varchar(80) not null,
  room varchar(20)
) /*M! with system versioning */;

create sql security invoker view short_note as select id, body from case_note;
create table clinic_migrations (id int auto_increment primary key, name text, batch int, migration_time datetime);
insert into clinic_migrations (name) values ('first');
