book:
  - { id: 1, title: Emma, author_id: 1, price: 7.50 }
  - { id: 2, title: Persuasion, author_id: 1, price: 12.00 }
  - { id: 3, title: Frankenstein, author_id: 2, price: 9.25 }
