$ranges:
  book:
    fileName: austen.csv
    dataRange: criteria
    criteria: THIS.author_id = a.id and a.name = 'Jane Austen'
    relatedTables: { a: author }
