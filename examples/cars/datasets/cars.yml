dealer:
  - { id: 1, name: Modena Motors }
  - { id: 2, name: Route 66 Autos }
car:
  - { id: 1, model: Ferrari, price: 2450.8, dealer.name: Modena Motors }
  - { id: 2, model: Mustang, price: 12999.0, dealer.name: Route 66 Autos }
  - { id: 3, model: Porche, price: 1390.3, dealer.name: Modena Motors }
  - { id: 4, model: Porche274, price: 18990.23 }
