import { After, AfterAll, Before, Then, When } from '@cucumber/cucumber'
import { expect } from 'chai'
import type { Browser, Page } from 'playwright-core'
import { urlOf } from './application.js'
import { findChromium, launchChromium, NO_CHROMIUM } from './chromium.js'

const PATIENT = { timeout: 60_000 }

interface PageWorld {
  page: Page
}

let browser: Browser | undefined

Before({ tags: '@browser', ...PATIENT }, async function (this: PageWorld, { pickle }) {
  const chromium = findChromium()
  if (!chromium) {
    if (process.env['CUCUMBER_DB_REQUIRE_ALL'] === '1') throw new Error(NO_CHROMIUM)
    console.error(`Skipping "${pickle.name}". ${NO_CHROMIUM}`)
    return 'skipped'
  }
  browser ??= await launchChromium(chromium)
  this.page = await browser.newPage()
  return undefined
})

After({ tags: '@browser', ...PATIENT }, async function (this: Partial<PageWorld>) {
  await this.page?.close()
})

AfterAll(PATIENT, async () => {
  await browser?.close()
})

When('I search the page for car {int}', PATIENT, async function (this: PageWorld, id: number) {
  const { page } = this
  await page.goto(await urlOf('/'))
  await page.getByLabel('Car id').fill(String(id))
  await page.getByRole('button', { name: 'Search' }).click()
  await page.getByRole('status').filter({ hasText: /\S/ }).waitFor()
})

Then('the page shows a {string} at {float}', async function (this: PageWorld, model: string, price: number) {
  const cells = await this.page.getByRole('cell').allTextContents()
  expect(cells).to.include.members([model, price.toFixed(2)])
})

Then('the page says {string}', async function (this: PageWorld, text: string) {
  expect(await this.page.getByRole('status').textContent()).to.equal(text)
})
