-- As schema.sql, but SQLite numbers only an INTEGER PRIMARY KEY.
create table dealer (
  id integer primary key,
  name varchar(80) not null
);

create table car (
  id integer primary key,
  model varchar(80) not null,
  price decimal(10, 2) not null,
  dealer_id integer,
  foreign key (dealer_id) references dealer (id)
);
