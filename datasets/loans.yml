loan:
  - { book_id: 1, reader: Ada }
