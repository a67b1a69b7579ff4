import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../support/project.js'

const read = (name) => readFileSync(join(ROOT, name), 'utf8')
const manual = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`)
const prose = (page) => read(page).replace(/^```.*?^```$/gms, '')

/** As GitHub makes them. */
function anchorsOf(page) {
  return [...prose(page).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  )
}

function linksOf(page) {
  return [
    ...prose(page)
      .replace(/`[^`\n]*`/g, 'code')
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
  ].map(([, path, anchor]) => ({
    file: path ? posix.join(posix.dirname(page), path) : page,
    anchor,
  }))
}

test.each(['README.md', 'features/README.md', 'examples/cars/README.md', 'src/store/README.md', ...manual])(
  'every link of %s leads somewhere',
  (page) => {
    const isBroken = ({ file, anchor }) =>
      !existsSync(join(ROOT, file)) || (anchor && !anchorsOf(file).includes(anchor))
    expect(linksOf(page).filter(isBroken)).toEqual([])
  },
)

test('the README leads to every page', () => {
  expect(linksOf('README.md').map(({ file }) => file)).toEqual(expect.arrayContaining(manual))
})

test('the manual names every option and every error code', () => {
  const lacking = (page, source, pattern) => {
    const names = [...read(source).matchAll(pattern)].map(([, name]) => name)
    expect(names.length).toBeGreaterThan(30)
    return names.filter((name) => !read(page).includes(`\`${name}\``))
  }
  expect(lacking('docs/configuration.md', 'src/config/options.ts', /^ {2}(\w+)\?:/gm)).toEqual([])
  expect(lacking('docs/errors.md', 'src/errors.ts', /\| '([A-Z_]+)'/g)).toEqual([])
})
