# language: de
@dataset:authors.yml
Funktionalität: Bücher ausleihen
  Diese Schritte sind selbst formuliert. Von cucumber-db kommen nur die Hooks und die Tags.

  Szenario: Eigene Schritte legen Zeilen an und prüfen sie
    Angenommen die Tabelle "book" enthält:
      | title | author_id              | price |
      | Emma  | [ref:name=Jane Austen] | 7,50  |
    Wenn Ada das Buch "Emma" ausleiht
    Dann steht in der Tabelle "book" genau:
      | id | title | price | status |
      | 1  | Emma  | 7.5   | lent   |

  Szenario: Jedes Szenario beginnt von vorn
    Angenommen die Tabelle "book" enthält:
      | title      |
      | Persuasion |
    Dann steht in der Tabelle "book" genau:
      | id | title      |
      | 1  | Persuasion |

  @dataset:books.yml @expect:emma-lent.yml
  Szenario: Tags laden und prüfen ganze Datensätze
    Wenn Ada das Buch "Emma" ausleiht
