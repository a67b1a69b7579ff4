delete from language where code = 'fr';
