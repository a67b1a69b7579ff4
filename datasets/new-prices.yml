book:
  - { id: 1, price: 5.00 }
  - { id: 2, price: 6.00 }
