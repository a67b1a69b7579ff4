language:
  - { code: fr, name: French }
