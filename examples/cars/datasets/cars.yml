dealer:
  - { id: 1, name: Modena Motors }
  - { id: 2, name: Route 66 Autos }
car:
  - { id: 1, model: Ferrari, price: 2450.8, dealer_id: 1 }
  - { id: 2, model: Mustang, price: 12999.0, dealer_id: 2 }
  - { id: 3, model: Porche, price: 1390.3, dealer_id: 1 }
  - { id: 4, model: Porche274, price: 18990.23 }
