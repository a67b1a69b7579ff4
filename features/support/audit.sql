create table event (id serial primary key, action varchar(80) not null);
