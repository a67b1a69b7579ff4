create table language (code varchar(2) primary key, name varchar(40) not null);
insert into language values ('en', 'English'), ('de', 'German');

create table author (id integer auto_increment primary key, name varchar(80) not null, born date);

create table book (
  id integer auto_increment primary key,
  title varchar(120) not null,
  author_id integer,
  price decimal(10, 2),
  status varchar(20) default 'available',
  note text,
  details json,
  cover blob,
  added_at datetime(6),
  foreign key (author_id) references author (id)
);

create table loan (
  id integer auto_increment primary key,
  book_id integer not null,
  reader varchar(80) not null,
  due date,
  foreign key (book_id) references book (id)
);

create view available_book as select id, title from book where status = 'available';
