// Makes docs/report.png: a failed assertion in Cucumber's HTML report. Needs `npm run build` and Chromium.
import { spawnSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { chromium } from 'playwright-core'

const FOLDER = resolve('reports/picture')
const FILES = {
  'cucumber-db.config.json': '{ "migrate": "schema.sql" }',
  'schema.sql': 'CREATE TABLE car (id serial PRIMARY KEY, model text NOT NULL, price numeric(10, 2))',
  'datasets/cars.yml': 'car:\n  - { model: Ferrari, price: 2450.8 }\n  - { model: Mustang, price: 12999 }\n',
  'features/steps.js': `import { When } from '@cucumber/cucumber'
    import { database } from 'cucumber-db/steps'
    When('the Mustang gets a discount of 10%', function () {
      return database(this).apply({ car: [{ id: 2, price: 12989 }] }, 'update')
    })`,
  'features/discount.feature': `Feature: Discounts
  Scenario: A discount lowers one price
    Given the dataset "cars.yml"
    When the Mustang gets a discount of 10%
    Then table "car" contains exactly:
      | model   | price    |
      | Ferrari | 2450.80  |
      | Mustang | 11699.10 |
`,
}

rmSync(FOLDER, { recursive: true, force: true })
for (const [name, content] of Object.entries(FILES)) {
  mkdirSync(resolve(FOLDER, name, '..'), { recursive: true })
  writeFileSync(resolve(FOLDER, name), content)
}
const cucumber = resolve('node_modules/@cucumber/cucumber/bin/cucumber.js')
const env = { ...process.env, CUCUMBER_DB_URL: '', NO_COLOR: '1' }
spawnSync(process.execPath, [cucumber, '--format', 'html:report.html'], {
  cwd: FOLDER,
  env,
  stdio: 'inherit',
})

const browser = await chromium.launch({
  executablePath:
    process.env.CHROMIUM_PATH ?? spawnSync('which', ['chromium'], { encoding: 'utf8' }).stdout.trim(),
})
try {
  const page = await browser.newPage({ viewport: { width: 860, height: 1400 } })
  await page.goto(pathToFileURL(resolve(FOLDER, 'report.html')).href)
  await page.getByText('Difference').click()
  await page
    .locator('section', { hasText: 'A discount lowers one price' })
    .last()
    .screenshot({ path: 'docs/report.png' })
} finally {
  await browser.close()
}
