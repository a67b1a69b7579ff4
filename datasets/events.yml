event:
  - { id: 1, action: opened }
