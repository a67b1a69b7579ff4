author:
  - { id: 1, name: Jane Austen, born: 1775-12-16 }
  - { id: 2, name: Mary Shelley, born: 1797-08-30 }
