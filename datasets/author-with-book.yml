$vars: { title: 'Notes of [var:name]' }
author:
  - { name: '[var:name]' }
book:
  - { title: '[var:title]', author.name: '[var:name]' }
