select a.name, count(*) as books
from author a join book b on b.author_id = a.id
group by a.name
