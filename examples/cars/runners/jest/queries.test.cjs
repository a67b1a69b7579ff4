// The config file gives tests with this tag the baseline cars.yml.
describe('queries @stocked', () => {
  test('rename a car', async () => {
    await db.kysely.updateTable('car').set({ model: 'Audi' }).where('id', '=', 1).execute()
    await db.expect({ car: [{ id: 1, model: 'Audi' }] }, { mode: 'contains' })
  })

  test('find a car by its id', async () => {
    const cars = await db.kysely.selectFrom('car').select('model').where('id', '=', 1).execute()
    expect(cars).toStrictEqual([{ model: 'Ferrari' }])
  })

  test('delete every car @db:rollback', async () => {
    await db.kysely.deleteFrom('car').execute()
    await db.expect({ car: [] })
  })
})
