book:
  - { id: 1, title: Emma (annotated) }
  - { id: 4, title: Mathilda }
