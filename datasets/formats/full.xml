<dataset>
  <table name="author">
    <column>id</column><column>name</column>
    <row><value>1</value><value>Jane Austen</value></row>
  </table>
  <table name="book">
    <column>title</column><column>author_id</column><column>price</column>
    <row><value>Emma</value><value>1</value><value>7.50</value></row>
  </table>
</dataset>
