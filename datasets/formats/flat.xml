<dataset>
  <author id="1" name="Jane Austen"/>
  <book title="Emma" author_id="1" price="7.50"/>
</dataset>
