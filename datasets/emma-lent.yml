book:
  - { title: Emma, status: lent }
  - { title: Persuasion, status: available }
  - { title: Frankenstein, status: available }
loan:
  - { book_id: 1, reader: Ada }
