create table language (code varchar(2) primary key, name varchar(40) not null);
insert into language values ('en', 'English'), ('de', 'German');

create table author (id integer primary key, name varchar(80) not null, born date);

create table book (
  id integer primary key,
  title varchar(120) not null,
  author_id integer references author (id),
  price decimal(10, 2),
  status varchar(20) default 'available',
  note text,
  details json,
  cover blob,
  added_at datetime
);

create table loan (
  id integer primary key,
  book_id integer not null references book (id),
  reader varchar(80) not null,
  due date
);

create view available_book as select id, title from book where status = 'available';
