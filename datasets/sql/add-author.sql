-- A script may hold comments, and any number of statements.
insert into author (name) values ('Emily Dickinson');
update author set born = '1830-12-10' where name = 'Emily Dickinson';
