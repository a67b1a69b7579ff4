import express, { type Router } from 'express'
import { readFileSync } from 'node:fs'
import type { Catalogue } from './catalogue.js'

const SEARCH_PAGE = readFileSync(new URL('search.html', import.meta.url), 'utf8')

/** The search page and the HTTP API. */
export function routes(catalogue: Catalogue): Router {
  const router = express.Router()

  router.get('/', (_, response) => {
    response.type('html').send(SEARCH_PAGE)
  })

  router.get('/api/cars/:id', async ({ params: { id } }, response) => {
    const car = /^\d{1,9}$/.test(id) ? await catalogue.findById(Number(id)) : undefined
    if (car) response.json(car)
    else response.status(404).json({ error: 'There is no such car.' })
  })

  router.post('/api/cars', express.json(), async (request, response) => {
    const { model, price } = (request.body ?? {}) as { model?: unknown; price?: unknown }
    if (typeof model !== 'string' || !model || typeof price !== 'number' || price < 0) {
      response.status(400).json({ error: 'A car needs a model, and a price of zero or more.' })
      return
    }
    await catalogue.add(model, price)
    response.status(201).end()
  })

  return router
}
