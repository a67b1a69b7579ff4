$include: [authors.yml, books.yml]
