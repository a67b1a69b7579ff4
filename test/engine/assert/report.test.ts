import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { chromium } from 'playwright-core'
import { expect, onTestFinished, test } from 'vitest'
import { findChromium } from '../../../examples/cars/features/support/chromium.js'
import { makeProject } from '../../support/project.js'
import { targets, useTarget } from '../../support/targets.js'

const CHROMIUM = findChromium()
const HOSTILE = '</text><script>alert(1)</script>&'
const LONG = 'x'.repeat(55)
const fresh = useTarget(targets[0])

/** Runs in the page: the lines of an attached picture, if the browser can show it. */
async function linesOf(image) {
  await image.decode()
  const svg = new DOMParser().parseFromString(await (await fetch(image.src)).text(), 'image/svg+xml')
  const lines = new Map()
  for (const [band, group] of [...svg.querySelectorAll('g')].entries()) {
    for (const text of group.querySelectorAll(':scope > text')) {
      const key = `${band} ${text.getAttribute('y')}`
      lines.set(key, [...(lines.get(key) ?? []), text.textContent.trim()])
    }
  }
  return { width: image.naturalWidth, lines: [...lines.values()].map((cells) => cells.join(' | ')) }
}

test.skipIf(!CHROMIUM)(
  'the HTML report shows tables in Chromium, which the terminal does not repeat',
  async () => {
    const { url } = await fresh('create table car (id $id, model text, a text, b text)')
    const project = makeProject({
      'cucumber-db.config.json': { url },
      'features/a.feature': `Feature: Cars
      Scenario: Fails
        Given 12 rows in table "car":
          | model     | a       | b       |
          | Car [row] | ${LONG} | ${LONG} |
        Then table "car" contains:
          | id | model      |
          | 12 | ${HOSTILE} |`,
    })
    const { output } = await project.cucumber(['--format', 'html:report.html'])
    expect(output.match(/»Car 12«/g)).toHaveLength(1)
    expect(output).not.toContain('Car 10')

    const browser = await chromium.launch({
      executablePath: CHROMIUM,
      args: ['--disable-background-networking'],
    })
    onTestFinished(() => browser.close())
    const page = await browser.newPage()
    await page.goto(pathToFileURL(join(project.folder, 'report.html')).href)
    const picture = (name) => page.locator('details', { hasText: name }).locator('img').evaluate(linesOf)

    const loaded = await picture('Loaded')
    expect(loaded.lines.slice(0, 3)).toEqual(['table "car": 12 rows', 'model | a', `Car 1 | ${LONG}`])
    expect(loaded.lines.slice(11, 14)).toEqual([`Car 10 | ${LONG}`, 'b', LONG])
    expect(loaded.lines.at(-1)).toBe('… and 2 more rows')
    expect(loaded.width).toBeLessThan(1000)
    expect((await picture('Difference')).lines.slice(1)).toEqual([
      'id | model',
      `- missing | 12 | »${HOSTILE}« | features/a.feature:8`,
      'nearest | 12 | »Car 12«',
    ])
    expect(await page.getByRole('heading', { name: /^Then/ }).textContent()).toMatch(
      /^Then ?table "car" contains:$/,
    )
  },
)
