import type { Kysely } from 'kysely'
import type { Tables } from './database.js'

export interface Car {
  id: number
  model: string
  price: number
  dealer: string | null
}

/** The cars on sale. */
export class Catalogue {
  constructor(private readonly db: Kysely<Tables>) {}

  async findById(id: number): Promise<Car | undefined> {
    return (await this.search('car.id', id))[0]
  }

  findByModel(model: string): Promise<Car[]> {
    return this.search('car.model', model)
  }

  async countUpTo(price: number): Promise<number> {
    const { cars } = await this.db
      .selectFrom('car')
      .select(({ fn }) => fn.countAll().as('cars'))
      .where('price', '<=', price.toFixed(2))
      .executeTakeFirstOrThrow()
    return Number(cars)
  }

  async rename(model: string, to: string): Promise<void> {
    await this.db.updateTable('car').set({ model: to }).where('model', '=', model).execute()
  }

  async add(model: string, price: number): Promise<void> {
    await this.db
      .insertInto('car')
      .values({ model, price: price.toFixed(2) })
      .execute()
  }

  private async search(column: 'car.id' | 'car.model', value: number | string): Promise<Car[]> {
    const rows = await this.db
      .selectFrom('car')
      .leftJoin('dealer', 'dealer.id', 'car.dealer_id')
      .select(['car.id', 'car.model', 'car.price', 'dealer.name as dealer'])
      .where(column, '=', value)
      .orderBy('car.id')
      .execute()
    return rows.map((row) => ({ ...row, price: Number(row.price) }))
  }
}
